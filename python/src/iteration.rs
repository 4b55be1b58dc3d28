//! Stepping an iterator that may still be running when the interpreter exits.
//!
//! Before 3.14, Python then ends the thread with `pthread_exit`, which aborts the process if it
//! unwinds to the start of a Rust thread. So the thread is held instead, as later versions do.

#![allow(unsafe_code)]

use pyo3::ffi::PyObject;
use pyo3::prelude::*;
use pyo3::types::PyIterator;

type Step = unsafe extern "C-unwind" fn(*mut PyObject) -> *mut PyObject;

unsafe extern "C-unwind" {
    fn PyIter_Next(iterator: *mut PyObject) -> *mut PyObject;
}

/// Never lets an unwinding pass.
struct Hold;

impl Drop for Hold {
    fn drop(&mut self) {
        loop {
            std::thread::park();
        }
    }
}

/// The next item, unless they have ended.
pub(crate) fn next<'py>(iterator: &Bound<'py, PyIterator>) -> PyResult<Option<Bound<'py, PyAny>>> {
    let py = iterator.py();
    // pyo3 declares that the same function never unwinds, which the optimiser must not apply here.
    let step = std::hint::black_box::<Step>(PyIter_Next);
    let hold = Hold;
    // SAFETY: the object is an iterator, and this thread is attached.
    let item = unsafe { step(iterator.as_ptr()) };
    std::mem::forget(hold);
    // SAFETY: `PyIter_Next` returns a new reference, or null.
    match unsafe { Bound::from_owned_ptr_or_opt(py, item) } {
        None => PyErr::take(py).map_or(Ok(None), Err),
        item => Ok(item),
    }
}

//! Tests of the library as its users see it. They form one program, which is linked once.

mod combinations;
mod docs;
mod library;
mod memory;
mod public_data;
mod reference;
mod scripts;
mod storage;
mod support;

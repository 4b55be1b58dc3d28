//! Disjoint sets, for one thread.

/// The root of `item` in a forest of disjoint sets, where each item has a parent.
pub fn find_root(parents: &mut [u32], mut item: u32) -> u32 {
    while parents[item as usize] != item {
        parents[item as usize] = parents[parents[item as usize] as usize];
        item = parents[item as usize];
    }
    item
}

//! Asking for memory before it is needed. Frames come from another core, and a flow that expires left the cache long ago.

const LINE: usize = 64;

/// Starts loading the line that `value` begins in.
#[inline]
pub fn prefetch_start<T: ?Sized>(value: &T) {
    branches::prefetch_read_data::<u8, 0>(std::ptr::from_ref(value).cast());
}

/// Starts loading all of `value`, and the allocator's note after it.
#[inline]
pub fn prefetch<T: ?Sized>(value: &T) {
    let start = std::ptr::from_ref(value).cast::<u8>();
    let size = size_of_val(value);
    if size > 0 {
        (0..size / LINE + 2).for_each(|line| branches::prefetch_read_data::<u8, 0>(start.wrapping_add(line * LINE)));
    }
}

/// Starts loading `LINES` lines from the start of `bytes`, however long it is.
#[inline]
pub fn prefetch_lines<const LINES: usize>(bytes: &[u8]) {
    (0..LINES).for_each(|line| branches::prefetch_read_data::<u8, 0>(bytes.as_ptr().wrapping_add(line * LINE)));
}

/// Starts taking over all of `list` from another core that has read it.
#[inline]
pub fn prefetch_to_write<T>(list: &[T]) {
    let start = list.as_ptr().cast::<u8>();
    (0..size_of_val(list)).step_by(LINE).for_each(|at| branches::prefetch_write_data::<u8, 0>(start.wrapping_add(at)));
}

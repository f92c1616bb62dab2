//! Hints that make large arrays quicker to access. None changes a value.

#![allow(unsafe_code)]

/// Starts bringing an element into the cache, if there is one, and does not wait for it.
#[inline]
pub fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, and it never faults, whatever the
    // address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// An empty vector with room for `capacity` elements, in huge pages where the system grants them on
/// request.
///
/// With ordinary pages, nearly every random access to a large array must first look its page up in
/// memory.
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(capacity);
    ask_for_huge_pages(items.spare_capacity_mut());
    items
}

/// Like [`with_capacity`], but full of zeros, which take up no memory until they are used.
pub fn zeros(length: usize) -> Vec<f64> {
    let items = vec![0.0; length];
    ask_for_huge_pages(&items);
    items
}

/// Makes room for `length` elements in all, as [`with_capacity`] does.
#[inline]
pub fn make_room<T: Copy>(items: &mut Vec<T>, length: usize) {
    #[cold]
    fn grow<T: Copy>(items: &mut Vec<T>, length: usize) {
        let old = std::mem::replace(items, with_capacity(length.max(2 * items.capacity())));
        items.extend_from_slice(&old);
    }
    if length > items.capacity() {
        grow(items, length);
    }
}

#[cfg(target_os = "linux")]
fn ask_for_huge_pages<T>(memory: &[T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = memory.as_ptr().cast::<u8>();
    let before = start.addr().wrapping_neg() % HUGE_PAGE;
    let length = size_of_val(memory).saturating_sub(before) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies within `memory`, and this advice leaves its contents alone. A
        // refusal does no harm.
        unsafe {
            libc::madvise(
                start.add(before).cast_mut().cast(),
                length,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages<T>(_: &[T]) {}

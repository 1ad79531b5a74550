//! Prepares glibc's heap for one short solve, of which page faults can take a fifth.

/// Beyond this, huge pages would fill too much that is allocated and never written.
const RESERVE: usize = 6 << 20;

const HUGE_PAGE: usize = 2 << 20;

fn block(size: usize) -> Vec<u8> {
    let mut block = Vec::new();
    block.try_reserve_exact(size).ok();
    std::hint::black_box(block)
}

/// Asks for huge pages at the start of the heap. Nothing depends on the answer.
pub fn prepare() {
    // Once it has freed a block, glibc takes smaller ones from the heap, and keeps them when they are freed.
    drop(block(RESERVE + HUGE_PAGE / 16));
    let mut reserve = block(RESERVE);
    let room = reserve.spare_capacity_mut();
    let Some(pages) = room.get_mut(room.as_ptr().align_offset(HUGE_PAGE)..) else { return };
    // SAFETY: the pages are ours, and this advice changes neither their contents nor their access.
    #[allow(unsafe_code)]
    unsafe {
        libc::madvise(pages.as_mut_ptr().cast(), pages.len(), libc::MADV_HUGEPAGE)
    };
}

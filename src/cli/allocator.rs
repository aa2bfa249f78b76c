//! Makes the memory of a replaced graph go back to the system.

/// glibc gives a large block a memory map of its own, but raises its idea of large whenever it frees
/// one. Later graphs then lie in the heaps of many threads, which seldom shrink, and a server grows
/// with each replacement. Setting the threshold, even to its first value, keeps it where it is.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub(super) fn keep_mapping_large_blocks() {
    const LARGE_BYTES: libc::c_int = 128 << 10;
    // SAFETY: this changes only where later blocks come from, and runs before any other thread.
    unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BYTES) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn keep_mapping_large_blocks() {}

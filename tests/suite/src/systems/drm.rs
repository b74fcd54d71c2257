//! The few calls of Linux's DRM that the checks need.

use std::{
    fs::{self, File},
    os::fd::{AsRawFd, BorrowedFd, FromRawFd, OwnedFd},
    path::Path,
    time::Duration,
};

pub fn open(node: impl AsRef<Path>) -> Option<File> {
    File::options().read(true).write(true).open(node).ok()
}

/// Whether an ioctl that reads and writes `words` succeeds.
///
/// # Safety
///
/// That ioctl of the file takes such a struct, with no pointer in it.
unsafe fn ioctl<const N: usize>(
    fd: &impl AsRawFd,
    group: u8,
    number: u8,
    words: &mut [u32; N],
) -> bool {
    let request = 3 << 30 | (4 * N as u32) << 16 | u32::from(group) << 8 | u32::from(number);
    // SAFETY: the caller guarantees that the ioctl takes a struct of `N` words with no pointer in
    // it, so the kernel accesses only `words`.
    unsafe { libc::ioctl(fd.as_raw_fd(), request as _, words.as_mut_ptr()) == 0 }
}

pub fn become_master(card: &File) -> bool {
    const SET_MASTER: u32 = 0x641e;
    // SAFETY: it takes no argument.
    unsafe { libc::ioctl(card.as_raw_fd(), SET_MASTER as _, 0) == 0 }
}

/// A sync file can be read once its fence is signalled.
pub fn is_readable(fd: BorrowedFd<'_>, timeout: Duration) -> bool {
    let mut poll = libc::pollfd { fd: fd.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: that is one pollfd.
    unsafe { libc::poll(&mut poll, 1, timeout.as_millis() as _) == 1 }
}

/// A kernel fence that stays pending until it is signalled, or for ten seconds.
pub struct VgemFence {
    card: File,
    id: u32,
}

impl VgemFence {
    /// With its sync file.
    pub fn new() -> Option<(Self, OwnedFd)> {
        const WRITE: u32 = 1;
        const READ_AND_WRITE: u32 = 3;
        let names = fs::read_dir("/sys/class/drm").ok()?.flatten();
        let mut cards =
            names.filter(|entry| entry.file_name().to_string_lossy().starts_with("card"));
        let is_vgem = |path: &Path| {
            fs::canonicalize(path.join("device")).is_ok_and(|it| it.ends_with("vgem"))
        };
        let card =
            open(Path::new("/dev/dri").join(cards.find(|one| is_vgem(&one.path()))?.file_name()))?;
        // SAFETY: these are the structs of MODE_CREATE_DUMB, VGEM_FENCE_ATTACH, PRIME_HANDLE_TO_FD
        // and DMA_BUF_IOCTL_EXPORT_SYNC_FILE, and each descriptor is new.
        unsafe {
            let mut dumb = [1, 1, 32, 0, 0, 0, 0, 0];
            ioctl(&card, b'd', 0xb2, &mut dumb).then_some(())?;
            let (mut attach, mut prime) = ([dumb[4], WRITE, 0, 0], [dumb[4], 0, 0]);
            (ioctl(&card, b'd', 0x41, &mut attach) && ioctl(&card, b'd', 0x2d, &mut prime))
                .then_some(())?;
            let (buffer, mut export) = (OwnedFd::from_raw_fd(prime[2] as _), [READ_AND_WRITE, 0]);
            ioctl(&buffer, b'b', 2, &mut export).then_some(())?;
            Some((Self { card, id: attach[2] }, OwnedFd::from_raw_fd(export[1] as _)))
        }
    }

    pub fn signal(&self) {
        // SAFETY: that is the struct of VGEM_FENCE_SIGNAL.
        assert!(unsafe { ioctl(&self.card, b'd', 0x42, &mut [self.id, 0]) });
    }
}

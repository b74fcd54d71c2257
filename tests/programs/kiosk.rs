//! The kiosk example on a real KMS device.

#![cfg(all(target_os = "linux", feature = "gbm"))]

use std::{
    fs::{self, File},
    io::{BufRead, BufReader},
    os::fd::{AsFd, BorrowedFd},
    process::Stdio,
};

use drm::control::Device as _;
use test_harness::{Running, example};

struct Card(File);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl drm::control::Device for Card {}

/// The framebuffer of the first CRTC. The card is kept open, so that the kernel does not restore
/// the console by itself when the example ends.
fn watch_screen() -> impl Fn() -> Option<u32> {
    let open = |number| Some(Card(File::open(format!("/dev/dri/card{number}")).ok()?));
    let with_crtc = |card: Card| Some((*card.resource_handles().ok()?.crtcs().first()?, card));
    let (crtc, card) = (0..4).filter_map(open).find_map(with_crtc).expect("a card with a CRTC");
    drm::Device::release_master_lock(&card).unwrap();
    move || card.get_crtc(crtc).unwrap().framebuffer().map(u32::from)
}

/// Resident pages, and open descriptors.
fn resources(process: u32) -> (usize, usize) {
    let memory = fs::read_to_string(format!("/proc/{process}/statm")).unwrap();
    let pages = memory.split(' ').nth(1).unwrap().parse().unwrap();
    (pages, fs::read_dir(format!("/proc/{process}/fd")).unwrap().count())
}

#[test]
#[ignore = "needs a KMS device to itself: run `scripts/test virgl`"]
fn it_flips_with_flat_resources_and_restores_the_screen() {
    let on_screen = watch_screen();
    let before = on_screen();
    let mut kiosk = Running::start(example("kiosk").stdout(Stdio::piped()));
    let mut lines = BufReader::new(kiosk.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let samples = [100, 200, 300, 400].map(|flips| {
        assert_eq!(lines.next(), Some(format!("{flips} flips")));
        assert!(on_screen().is_some() && on_screen() != before);
        resources(kiosk.0.id())
    });
    println!("resident pages and descriptors: {samples:?}");
    // A sample can fall anywhere in a frame, which has up to four fences open.
    let ([(pages, descriptors), .., last], slack) = (samples, (64, 4));
    assert!(last.0 <= pages + slack.0 && last.1 <= descriptors + slack.1);

    // SAFETY: it is the process that this test started.
    assert_eq!(unsafe { libc::kill(kiosk.0.id() as _, libc::SIGINT) }, 0);
    let summary = lines.last().unwrap();
    let count = summary.split(' ').nth(1).unwrap();
    assert!(summary.ends_with(&format!(", {count} of them with a fence")), "{summary}");
    assert!(kiosk.0.wait().unwrap().success());
    assert_eq!(on_screen(), before);
}

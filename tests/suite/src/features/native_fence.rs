//! Fences that the kernel knows.

use std::{
    fs::File,
    os::{fd::AsFd, unix::net::UnixStream},
    thread,
    time::Duration,
};

use egl_loader::ErrorKind;
use test_assertions::{streams::PATIENCE, *};

use crate::{
    feature::{Outcome, display_with, gles, need, offered},
    systems::drm::{self, VgemFence},
    textures::GREEN,
};

features! {
    "native-fence/export": an_exported_fence_signals_and_imports_again, draws;
    "native-fence/pending": a_pending_fence_holds_back_waits_until_it_is_signalled, draws;
}

const EXTENSION: &str = "EGL_ANDROID_native_fence_sync";

fn an_exported_fence_signals_and_imports_again() -> Outcome {
    let (context, surface) = context_and_pbuffer(&display_with(&[EXTENSION])?);
    let current = context.make_current_with(&surface)?;
    fill(&current, GREEN);
    let fd = current.native_fence()?.export_fd();
    if fd.is_err() {
        fails(fd, ErrorKind::Unsupported, &["no kernel fence"]);
        return need(false, "kernel fences");
    }
    let fd = fd?;
    assert!(drm::is_readable(fd.as_fd(), PATIENCE));
    let imported = current.import_native_fence(fd)?;
    assert!(imported.wait(PATIENCE)?);
    assert!(drm::is_readable(imported.export_fd()?.as_fd(), Duration::ZERO));
    assert!(current.fence()?.export_fd().is_err());

    for other in [File::open("/dev/null")?.into(), UnixStream::pair()?.0.into()] {
        fails(current.import_native_fence(other), ErrorKind::InvalidArgument, &["not a sync file"]);
    }
    Ok(())
}

fn a_pending_fence_holds_back_waits_until_it_is_signalled() -> Outcome {
    let display = display_with(&[EXTENSION, "EGL_KHR_wait_sync"])?;
    let (fence, fd) = offered(VgemFence::new(), "a vgem device, to make a pending fence")?;
    let current = gles(&display, 2, 0)?;
    let sync = current.import_native_fence(fd)?;
    assert!(!sync.is_signaled()? && !sync.wait(Duration::from_millis(20))?);
    assert!(!drm::is_readable(sync.export_fd()?.as_fd(), Duration::ZERO));

    // The driver may wait on the CPU for what is asked of the GPU, so another thread signals.
    thread::scope(|scope| {
        scope.spawn(|| {
            thread::sleep(Duration::from_millis(100));
            fence.signal();
        });
        current.server_wait(&sync)?;
        renders(&display);
        assert!(sync.wait(PATIENCE)? && sync.is_signaled()?);
        Ok(())
    })
}

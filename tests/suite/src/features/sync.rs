//! Fences and reusable sync objects.

use std::{sync::Barrier, thread, time::Duration};

use egl_loader::{ErrorKind, sync::SyncObject};
use test_assertions::{streams::PATIENCE, *};

use crate::feature::{Outcome, Stop, display_with, gles};

features! {
    "sync/fence": a_fence_can_be_waited_for_anywhere;
    "sync/wait-client": wait_client_leaves_nothing_pending, draws;
    "sync/reusable": a_reusable_sync_wakes_another_thread;
}

fn a_fence_can_be_waited_for_anywhere() -> Outcome {
    let display = display_with(&[])?;
    let (context, surface) = context_and_pbuffer(&display);
    let current = context.make_current_with(&surface)?;
    fill(&current, [1; 4]);
    let (fence, extension) = (current.fence(), "EGL_KHR_fence_sync");
    if fence.is_err() && !display.extensions().contains(extension) {
        fails(fence, ErrorKind::Unsupported, &[extension]);
        return Err(Stop::NotOffered(extension.into()));
    }
    let fence = fence?;
    current.flush()?;
    let elsewhere = || {
        assert!(fence.wait(Duration::MAX)?);
        match gles(&display, 2, 0)?.server_wait(&fence) {
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                assert!(!display.extensions().contains("EGL_KHR_wait_sync"));
                Outcome::Ok(())
            }
            outcome => Ok(outcome?),
        }
    };
    thread::scope(|scope| scope.spawn(elsewhere).join().unwrap())?;
    for timeout in [Duration::ZERO, PATIENCE, Duration::from_nanos(u64::MAX - 1)] {
        assert!(fence.wait(timeout)?);
    }
    // SAFETY: the fence outlives the wrapper.
    assert!(unsafe { SyncObject::from_raw(&display, fence.as_raw()) }?.wait(PATIENCE)?);
    assert!(fence.is_signaled()?);
    let _newer = context.make_current_with(&surface.config().surface().pbuffer(1, 1)?)?;
    fails(current.flush(), ErrorKind::NotCurrent, &[]);
    Ok(())
}

/// Mesa's `eglWaitClient` waits for nothing.
fn wait_client_leaves_nothing_pending() -> Outcome {
    let (context, small) = context_and_pbuffer(&display_with(&["EGL_KHR_fence_sync"])?);
    let current = context.make_current_with(&small.config().surface().pbuffer(2048, 2048)?)?;
    // SAFETY: the context is current.
    unsafe { Paint::load(&current)?.glClear(glow::COLOR_BUFFER_BIT) };
    let fence = current.fence()?;
    current.wait_client()?;
    assert!(fence.is_signaled()?);
    Ok(())
}

fn a_reusable_sync_wakes_another_thread() -> Outcome {
    let display = display_with(&["EGL_KHR_reusable_sync"])?;
    let (sync, start) = (display.reusable_sync()?, Barrier::new(2));
    // SAFETY: the sync object outlives the wrapper.
    let wrapped = unsafe { SyncObject::from_raw(&display, sync.as_raw()) }?;
    assert!(!sync.wait(Duration::from_millis(3))? && !wrapped.wait(Duration::from_millis(3))?);
    // The first rounds signal a wait that has begun, and the rest race with its beginning.
    for round in 0..500 {
        assert!(!sync.is_signaled()? && !sync.wait(Duration::ZERO)?);
        thread::scope(|scope| {
            scope.spawn(|| {
                start.wait();
                thread::sleep(Duration::from_millis(if round < 4 { 50 } else { 0 }));
                sync.signal().unwrap();
            });
            start.wait();
            let waiter = if round % 4 < 2 { &*sync } else { &wrapped };
            assert!(waiter.wait(if round % 2 == 0 { PATIENCE } else { Duration::MAX }).unwrap());
        });
        sync.reset()?;
    }
    Ok(())
}

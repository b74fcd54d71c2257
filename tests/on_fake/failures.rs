//! Drivers that fail, or that give impossible answers. The labels are those of docs/drivers.md.

use std::{num::NonZeroU32, os::fd::AsFd, time::Duration};

use crate::fixtures::*;
use egl_loader::{
    ConfigAttribute, Egl, ErrorCode, ErrorKind, Fourcc, Rect, Result,
    image::{ImageTarget, TexturePart},
    output::LayerId,
    stream::MetadataBlock,
    sys::*,
};
use test_harness::{NativeObject, control, on_fake, open_descriptors};

#[test]
fn a_failure_with_no_code_or_an_unknown_one_names_the_call() {
    on_fake("", || {
        let config = display().config().choose().unwrap();
        for (code, words) in [(EGL_SUCCESS, "no error code"), (0x7777, "0x7777"), (0, "0x0000")] {
            control(&format!("fail eglCreatePbufferSurface {code}"));
            let error = fails(
                config.surface().pbuffer(1, 1),
                ErrorKind::CallFailed,
                &["eglCreatePbufferSurface", words],
            );
            assert_eq!(
                error.code().map(ErrorCode::as_raw),
                Some(code).filter(|code| *code != EGL_SUCCESS)
            );
        }
    });
}

#[test]
fn null_strings_are_none_or_an_error() {
    on_fake("devices=gpu:node=/dev/null quirks=null_device_strings,null_gl_strings", || {
        let display = display();
        let device = display.device().unwrap();
        assert_eq!((device.name(), device.vendor(), device.drm_primary_node()), (None, None, None));
        let current = display.context().build().unwrap().make_current().unwrap();
        fails(current.gl_info(), ErrorKind::DriverFault, &["glGetString(GL_VERSION)", "NULL"]);
        assert!(current.gl_proc_address(c"glClear").is_null());
    });
    for name in ["0x1F00", "0x1F01", "0x1F03", "0x8B8C"] {
        on_fake(&format!("null_gl={name}"), || renders(&display()));
    }
}

#[test]
fn only_what_was_written_is_read() {
    for (scenario, devices, configs, modifiers) in [
        ("count=0", 0, 0, 0),
        ("quirks=growing_lists", 2, 6, 2),
        ("quirks=shrinking_lists", 1, 5, 1),
        ("quirks=shrinking_lists,growing_lists", 1, 5, 1),
        ("count=65536", 2, 6, 2),
    ] {
        on_fake(&format!("devices=gpu,gpu {scenario}"), || {
            let display = display();
            assert_eq!(display.egl().devices().unwrap().len(), devices);
            let ids = display
                .configs()
                .unwrap()
                .into_iter()
                .map(|config| config.attribute(ConfigAttribute::Id).unwrap());
            assert!(ids.eq(1..=configs));
            assert_eq!(display.dma_buf_modifiers(Fourcc::NV12).unwrap().len(), modifiers);
            if configs == 0 {
                fails(display.config().choose(), ErrorKind::NoConfig, &["has no configs"]);
            }
        });
    }
}

#[test]
fn absurd_counts_are_errors() {
    for count in ["-1", "65537", "2147483647", "-2147483648"] {
        on_fake(&format!("jetson client+=EGL_MESA_platform_surfaceless count={count}"), || {
            let (display, fault) = (display(), ErrorKind::DriverFault);
            fails(display.egl().devices(), fault, &["eglQueryDevicesEXT", count]);
            fails(display.configs(), fault, &["eglGetConfigs", count]);
            fails(display.config().choose(), fault, &["eglChooseConfig", count]);
            fails(display.dma_buf_formats(), fault, &[count]);
            fails(display.dma_buf_modifiers(Fourcc::NV12), fault, &[count]);
            fails(display.output_layers(), fault, &[count]);
            let current = display.context().gl(3, 3).build().unwrap().make_current().unwrap();
            fails(current.gl_info(), fault, &["GL_NUM_EXTENSIONS", count]);
        });
    }
}

#[test]
fn a_lost_context_can_be_told_dropped_and_made_again() {
    on_fake("", || {
        let display = gbm_display(&Egl::load().unwrap(), NativeObject::alive()).unwrap();
        let (window, context) = (
            gbm_window(&display, NativeObject::alive()).unwrap(),
            display.context().build().unwrap(),
        );
        let outer = display.context().build().unwrap().make_current().unwrap();
        let current = context.make_current_with(&window).unwrap();
        control("lose-contexts");
        fails(
            current.swap_buffers(),
            ErrorKind::ContextLost,
            &["eglSwapBuffers", "make the context again"],
        );
        fails(current.fence(), ErrorKind::ContextLost, &[]);
        // The one below is lost too, and so cannot be restored.
        fails(current.release(), ErrorKind::ContextLost, &["eglMakeCurrent"]);
        fails(outer.fence(), ErrorKind::NotCurrent, &[]);
        fails(context.make_current(), ErrorKind::ContextLost, &[]);
        drop((outer, context));
        display
            .context()
            .build()
            .unwrap()
            .make_current_with(&window)
            .unwrap()
            .swap_buffers()
            .unwrap();
    });
}

#[test]
fn a_driver_that_releases_before_it_fails_loses_nothing() {
    for scenario in ["quirks=failure_releases", "version=1.4 quirks=failure_releases,per_api"] {
        on_fake(scenario, || {
            let display = display();
            let (context, surface) = context_and_pbuffer(&display);
            let current = context.make_current_with(&surface).unwrap();
            let other_config = display.config().color_bits([5, 6, 5, 0]).choose().unwrap();
            for builder in [display.context(), display.context().gl(3, 3)] {
                assert!(
                    builder
                        .config(&other_config)
                        .build()
                        .unwrap()
                        .make_current_with(&surface)
                        .is_err()
                );
                assert!(current.is_current());
                current.swap_buffers().unwrap();
            }
        });
    }
}

/// Makes, uses and drops one of nearly everything.
fn whole_life(egl: &Egl, native: NativeObject, window: NativeObject) -> Result<()> {
    let display = gbm_display(egl, native)?;
    let window = gbm_window(&display, window)?;
    let outer = display.context().gl(2, 1).build()?.make_current()?;
    let current = display.context().config(window.config()).build()?.make_current_with(&window)?;
    current.gl_info()?;
    current.set_swap_interval(0)?;
    current.set_damage_region(&[Rect::default()])?;
    current.swap_buffers_with_damage(&[Rect::default()])?;
    window.width()?;
    if display.supports("EGL_KHR_stream") {
        let fence = current.import_native_fence(current.native_fence()?.export_fd()?)?;
        current.server_wait(&fence)?;
        fence.wait(Duration::MAX)?;
        display.reusable_sync()?.signal()?;
        let image = current.image_from_texture(NonZeroU32::MIN, TexturePart::Whole, 0)?;
        let fds = image.export_dma_buf()?.into_fds();
        current.bind_image(
            &display.dma_buf(1, 1, Fourcc::NV12).plane(fds[0].as_fd(), 0, 1).import()?,
            ImageTarget::Texture2d,
        )?;

        let stream = display
            .stream()
            .auto_acquire(false)
            .metadata_block(0, MetadataBlock::new(1, 0))
            .build()?;
        let consumer = stream.connect_output(&display.find_output_layer(LayerId::DrmCrtc(41))?)?;
        let config = window.config();
        let producing = current
            .context()
            .make_current_with(&config.surface().stream_producer(&stream, 1, 1)?)?;
        stream.write_metadata(0, 0, &[1])?;
        producing.swap_buffers()?;
        consumer.acquire_with_flip_event(1)?;
        producing.release()?;
    }
    current.release()?;
    outer.release()
}

#[test]
fn each_driver_call_fails_in_turn() {
    // Nothing can be done about these but to keep what the driver may still use.
    let is_teardown = |call: &str| call.starts_with("eglDestroy") || call == "eglTerminate";
    // These only ask, or the loader goes on without them or tries another way.
    let survivable = ["eglQueryString", "eglCreateContext", "eglBindAPI"];
    // The first try for a display is for one that the driver counts the users of.
    let is_trial = |turn, call: &str| turn < 3 && call.starts_with("eglGetPlatformDisplay");
    for scenario in
        ["jetson", "jetson client_version=none version=1.4 quirks=per_api", "old lookup=junk"]
    {
        on_fake(&format!("{scenario} quirks+=failing_calls"), || {
            control("leaks");
            let descriptors = open_descriptors();
            for turn in 0.. {
                let (native, window) = (NativeObject::alive(), NativeObject::alive());
                let (native_alive, window_alive) = (native.watcher(), window.watcher());
                control(&format!("fail {turn} {EGL_BAD_ALLOC}"));
                let outcome = Egl::load().and_then(|egl| whole_life(&egl, native, window));
                let call = control("failed");
                control("fail nothing");
                let story = format!("turn {turn}, {call}: {outcome:?}");
                match &outcome {
                    Ok(()) if call.is_empty() => return assert!(turn > 60, "{story}"),
                    Ok(()) => {
                        assert!(
                            is_teardown(&call)
                                || is_trial(turn, &call)
                                || survivable.contains(&&*call),
                            "{story}"
                        )
                    }
                    Err(error) if error.call().is_none() => {
                        assert_eq!(call, "eglQueryString", "{story}")
                    }
                    Err(error) => assert_eq!(error.call(), Some(&*call), "{story}"),
                }
                // A producer that cannot be destroyed keeps its stream, and so its display.
                assert!(
                    native_alive() == (call == "eglTerminate") || call == "eglDestroySurface",
                    "{story}"
                );
                assert!(!window_alive() || call == "eglDestroySurface", "{story}");
                assert!(
                    is_teardown(&call) || control("leaks").is_empty(),
                    "{story}: {}",
                    control("leaks")
                );
                control("reset");
                assert_eq!(open_descriptors(), descriptors, "{story}");
                // SAFETY: it takes any value. A failure to restore the API must not reach the next turn.
                unsafe { (Egl::load().unwrap().core().eglBindAPI)(EGL_OPENGL_ES_API as EGLenum) };
            }
        });
    }
}

//! What NVIDIA's sources and users say of its driver, and the extensions that only it and QNX have.

#[allow(dead_code)] // Only its advice is used.
#[path = "../../examples/egloutput.rs"]
mod egloutput;

use std::{os::unix::net::UnixStream, time::Duration};

use crate::fixtures::{streams::*, *};
use egl_loader::{
    Buffering, Context, Device, DeviceSelector, Display, Egl, ErrorKind, Fourcc, NativeDisplay,
    NativeWindow, Need, Platform, Surface,
    image::{Image, ImageTarget},
    stream::{Endpoint, Reach, Stream},
    sync::SyncObject,
    sys::*,
};
use test_harness::{
    NativeObject, calls_of, control, example, fake_environment, on_fake, on_fake_with, run,
};

#[test]
fn a_display_that_answers_early_is_still_ours_to_terminate() {
    on_fake("desktop quirks-=unlisted_tracking", || {
        let native = NativeObject::alive();
        let is_alive = native.watcher();
        drop(gbm_display(&Egl::load().unwrap(), native).unwrap());
        assert!(control("initialised") == "0" && !is_alive());
    });
}

#[test]
fn tracking_is_tried_though_the_client_does_not_list_it() {
    for scenario in ["desktop", "l4t32 quirks-=unlisted_tracking"] {
        on_fake(scenario, || {
            let (display, calls) = calls_of(display);
            assert!(
                calls.attributes("eglGetPlatformDisplay").contains(&(EGL_TRACK_REFERENCES_KHR, 1))
            );
            // Another library comes and goes.
            // SAFETY: it is a display.
            unsafe {
                let core = display.egl().core();
                (core.eglInitialize)(display.as_raw(), &mut 0, &mut 0);
                (core.eglTerminate)(display.as_raw());
            }
            renders(&display);
            drop(display);
            assert_eq!(control("initialised"), "0");
        });
    }
}

const SHARED: &str = "desktop devices=gpu:cuda=hidden:node=/a:private,gpu:cuda=1,gpu:cuda=0";

#[test]
fn nothing_is_asked_about_another_job_s_gpu() {
    on_fake("desktop devices=gpu:broken:node=/a:private,gpu", || {
        assert_eq!(display().device().unwrap().name().unwrap(), "Fake \"1\"");
    });
    on_fake(SHARED, || {
        for absent in ["cuda:7", "card77"] {
            let found = Egl::load().unwrap().find_device(&absent.parse().unwrap());
            fails(found, ErrorKind::NoDevice, &[]);
        }
    });
    on_fake(
        "desktop devices=gpu:cuda=0,gpu:cuda=hidden:node=/a:private,gpu:cuda=1:node=/dev/null",
        || {
            let device = Egl::load().unwrap().find_device(&"/dev/null".parse().unwrap()).unwrap();
            assert_eq!(device.name().unwrap(), "Fake \"2\"");
        },
    );
    // A node that this job may open can be asked for, and so can any where there is no CUDA.
    for (other, node) in [("cuda=0", "/dev/null"), ("cuda=hidden", "drm-nvdc")] {
        on_fake(&format!("desktop devices=gpu:cuda=hidden:node={node},gpu:{other}"), || {
            let device = Egl::load().unwrap().find_device(&node.parse().unwrap()).unwrap();
            assert_eq!(device.name().unwrap(), "Fake \"0\"");
        });
    }
}

#[test]
fn the_examples_leave_another_job_s_gpu_alone() {
    let report = run(example("eglinfo").envs(fake_environment(SHARED)));
    assert!(report.contains("Fake \"2\""), "{report}");
    let output = example("egloutput").envs(fake_environment(SHARED)).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{output:?}");
}

#[test]
fn another_job_s_gpu_is_no_fallback() {
    on_fake("desktop devices=gpu:cuda=hidden,gpu:cuda=0:broken,software", || {
        assert!(display().device().unwrap().is_software());
    });
    // The driver would choose for the surfaceless and the default display, and take its first.
    on_fake("desktop devices=gpu:cuda=hidden,gpu:cuda=0:broken", || {
        fails(Egl::load().unwrap().headless_display(), ErrorKind::NoDisplay, &["another job's"]);
    });
}

#[test]
fn the_job_s_gpu_renders() {
    let is_the_third = || {
        let display = display();
        let device = display.egl().find_device(&DeviceSelector::Hardware).unwrap();
        assert_eq!(device.name().unwrap(), "Fake \"2\"");
        assert_eq!(display.device().unwrap(), device);
    };
    on_fake_with(SHARED, ("CUDA_VISIBLE_DEVICES", "2,1"), is_the_third);
    // A scheduler can hide devices with no variable.
    on_fake(SHARED, is_the_third);
    on_fake_with(
        "desktop devices=gpu:cuda=1,gpu:cuda=2,gpu:cuda=0",
        ("CUDA_VISIBLE_DEVICES", "2,0,1"),
        is_the_third,
    );
}

#[test]
fn with_every_gpu_hidden_from_cuda_only_a_usable_one_is_asked_for_its_node() {
    let scenario =
        "desktop devices=gpu:cuda=hidden:node=/a:broken:private,gpu:cuda=hidden:node=/dev/null";
    for value in ["", "-1"] {
        on_fake_with(scenario, ("CUDA_VISIBLE_DEVICES", value), || {
            renders(&display());
            let egl = Egl::load().unwrap();
            let devices = egl.devices().unwrap();
            let nodes = Vec::from_iter(devices.iter().map(Device::drm_primary_node));
            assert_eq!(nodes, [None, Some("/dev/null".into())]);
            assert_eq!(egl.find_device(&"/dev/null".parse().unwrap()).unwrap(), devices[1]);
        });
    }
    let only_one = "desktop devices=gpu:cuda=hidden:node=/a:broken:private";
    on_fake_with(only_one, ("CUDA_VISIBLE_DEVICES", ""), || {
        assert_eq!(Egl::load().unwrap().devices().unwrap()[0].drm_render_node(), None);
    });
}

#[test]
fn a_driver_with_no_gpu_says_so() {
    on_fake("desktop quirks+=no_gpu", || {
        fails(Egl::load().unwrap().devices(), ErrorKind::NoDevice, &["finds no device"]);
    });
}

#[test]
fn an_empty_event_queue_is_no_error() {
    on_fake("desktop", || {
        let mut consumer = display().stream().build().unwrap().connect_images(&[]).unwrap();
        assert_eq!(consumer.next_event(Duration::ZERO).unwrap(), None);
        control(&format!("fail eglQueryStreamConsumerEventNV {EGL_BAD_ALLOC}"));
        fails(consumer.next_event(Duration::ZERO), ErrorKind::OutOfMemory, &[]);
    });
}

#[test]
fn a_stream_between_partitions_takes_tcp() {
    on_fake("jetson", || {
        let (near, _far) = UnixStream::pair().unwrap();
        let made = display().stream().remote(Endpoint::Producer, Reach::CrossPartition, near);
        fails(made, ErrorKind::CallFailed, &["TCP socket"]);
    });
}

#[test]
fn a_version_that_is_lower_than_was_asked_for_is_an_error() {
    on_fake("gles=3.0 quirks=lower_version", || {
        let current = display().context().gles(3, 2).build().unwrap().make_current().unwrap();
        fails(current.gl_info(), ErrorKind::VersionTooHigh, &["3.2 was asked for", "ES 3.0"]);
        assert!(current.gl_proc_address(c"glClear").is_null());
    });
}

#[test]
fn the_first_digits_of_a_uuid_name_a_device_if_only_one_has_them() {
    on_fake("devices=gpu,gpu,gpu", || {
        let egl = Egl::load().unwrap();
        let find = |text: &str| egl.find_device(&text.parse().unwrap());
        assert_eq!(find("GPU-A1A1").unwrap(), egl.devices().unwrap()[1]);
        assert_eq!(find("1212").unwrap(), egl.devices().unwrap()[2]);
        fails(find("GPU-a"), ErrorKind::InvalidArgument, &["ambiguous", "a0a0", "a1a1"]);
    });
}

#[test]
fn a_refused_descriptor_has_its_own_cause() {
    on_fake("jetson", || {
        let (display, (near, _far)) = (display(), UnixStream::pair().unwrap());
        let remote =
            display.stream().remote(Endpoint::Producer, Reach::CrossProcess, near).unwrap();
        assert!(remote.export_fd().unwrap_err().to_string().contains("a remote stream"));
        let stream = display.stream().build().unwrap();
        control(&format!("fail eglGetStreamFileDescriptorKHR {EGL_BAD_ALLOC}"));
        assert!(
            !fails(stream.export_fd(), ErrorKind::OutOfMemory, &[]).to_string().contains("once")
        );
        let _consumer = stream.connect_images(&[]).unwrap();
        fails(stream.export_fd(), ErrorKind::WrongState, &["before the consumer connects"]);
    });
}

#[test]
fn stream_options_reach_the_driver_or_name_their_extension() {
    on_fake("jetson", || {
        let builder = display().stream().fifo(2).synchronous(true).dma(true);
        let build = || builder.producer_frame_limit(3).consumer_frame_limit(2).build().unwrap();
        let (stream, calls) = calls_of(build);
        let expected = [(0x31FC, 2), (0x3336, 1), (0x3371, 1), (0x3337, 3), (0x3338, 2)];
        assert_eq!(calls.attributes("eglCreateStreamAttribNV"), expected);
        let (_, calls) = calls_of(|| stream.connect_scanout_images(&[]).unwrap());
        assert_eq!(calls.attributes("eglStreamImageConsumerConnectNV"), [(0x3378, 1)]);
    });
    on_fake("l4t32", || {
        let (display, unsupported) = (display(), ErrorKind::Unsupported);
        fails(display.stream().dma(true).build(), unsupported, &["EGL_NV_stream_dma"]);
        fails(display.stream().consumer_frame_limit(2).build(), unsupported, &["frame_limits"]);
        let stream = display.stream().dma(false).build().unwrap();
        fails(stream.connect_scanout_images(&[]), unsupported, &["use_scanout_attrib"]);
        fails(display.system_time(), unsupported, &["EGL_NV_system_time"]);
        let purging = |need| display.context().purge_notification(need).build();
        fails(purging(Need::Required), unsupported, &["video_memory_purge"]);
        assert!(!purging(Need::Preferred).unwrap().has_purge_notification());
    });
    on_fake("jetson quirks=stopped_clock", || {
        fails(display().system_time(), ErrorKind::DriverFault, &["Frequency"]);
    });
}

#[test]
fn a_window_has_more_buffers_where_they_are_listed() {
    on_fake("display+=EGL_NV_triple_buffer", || {
        let display = gbm_display(&Egl::load().unwrap(), NativeObject::alive()).unwrap();
        let (config, window) = (display.config().choose().unwrap(), NativeObject::alive());
        let native = NativeWindow::Gbm(window.pointer());
        // SAFETY: the window outlives each surface.
        let with = |buffering| unsafe {
            config.surface().buffering(buffering).single_buffered(false).native_window(native)
        };
        let (_, calls) = calls_of(|| drop(with(Buffering::Triple).unwrap()));
        let list = calls.attributes("eglCreatePlatformWindowSurface");
        assert_eq!(list, [(EGL_RENDER_BUFFER, EGL_TRIPLE_BUFFER_NV)]);
        fails(with(Buffering::Quadruple), ErrorKind::Unsupported, &["EGL_NV_quadruple_buffer"]);
    });
}

#[test]
fn gl_waits_for_a_cuda_event_that_is_kept() {
    on_fake("l4t32", || {
        let current = display().context().build().unwrap().make_current().unwrap();
        let event = NativeObject::alive();
        let (pointer, is_alive) = (event.pointer(), event.watcher());
        // SAFETY: the fake driver takes it for an event, and it is kept.
        let sync = unsafe { current.context().display().cuda_event_sync(pointer, event) }.unwrap();
        current.server_wait(&sync).unwrap();
        assert!(sync.wait(PATIENCE).unwrap() && is_alive());
        drop(sync);
        assert!(!is_alive());

        // A sync object that the driver has refused to destroy may still use its event.
        let event = NativeObject::alive();
        let (pointer, is_alive) = (event.pointer(), event.watcher());
        // SAFETY: the fake driver takes it for an event, and it is kept.
        let sync = unsafe { current.context().display().cuda_event_sync(pointer, event) }.unwrap();
        control(&format!("fail eglDestroySync {EGL_BAD_ALLOC}"));
        control("scenario quirks+=careless_host");
        drop(sync);
        assert!(is_alive());
    });
    on_fake("desktop", || {
        // SAFETY: it is refused.
        let sync = unsafe { display().cuda_event_sync(NativeObject::alive().pointer(), ()) };
        fails(sync, ErrorKind::Unsupported, &["EGL_NV_cuda_event"]);
    });
}

#[test]
fn block_linear_nv12_is_imported_with_its_modifier() {
    on_fake("l4t32", || {
        let (display, path) = (display(), test_harness::scratch_folder().join("frame"));
        let file = std::fs::File::create(path).unwrap();
        file.set_len(0x32_0000).unwrap();
        let listed = display.dma_buf_modifiers(Fourcc::NV12).unwrap().into_iter();
        let modifier =
            listed.map(|one| one.modifier).find(|it| it.nvidia_block_height_log2().is_some());
        let fd = std::os::fd::AsFd::as_fd(&file);
        let layout = display.dma_buf(1920, 1080, Fourcc::NV12).modifier(modifier.unwrap());
        let (_, calls) =
            calls_of(|| layout.plane(fd, 0, 1920).plane(fd, 0x22_0000, 1920).import().unwrap());
        let list = calls.attributes::<i64>("eglCreateImage");
        assert!(list.contains(&(EGL_DMA_BUF_PLANE1_MODIFIER_HI_EXT, 0x0300_0000)), "{list:?}");
    });
}

/// Checks that `wrap` keeps `original`, which destroys the handle, for as long as its result exists.
#[track_caller]
fn keeps<T: Send + Sync + 'static, W>(
    original: T,
    wrap: impl FnOnce((T, NativeObject)) -> egl_loader::Result<W>,
) {
    let witness = NativeObject::alive();
    let is_alive = witness.watcher();
    let wrapped = wrap((original, witness)).unwrap();
    assert!(is_alive());
    drop(wrapped);
    assert!(!is_alive());
}

#[test]
fn every_foreign_handle_can_be_wrapped_with_its_owner() {
    on_fake("jetson", || {
        let display = display();
        let current = display.context().build().unwrap().make_current().unwrap();
        let whole = egl_loader::image::TexturePart::Whole;
        let image = current.image_from_texture(std::num::NonZeroU32::MIN, whole, 0).unwrap();
        let (sync, stream) = (current.fence().unwrap(), display.stream().build().unwrap());
        let (context, surface) = context_and_pbuffer(&display);
        let (raw_context, raw_surface) = (context.as_raw(), surface.as_raw());
        // SAFETY: each handle lasts as long as its owner.
        unsafe {
            keeps(image, |owner| {
                let image = Image::from_raw_with_owner(&display, owner.0.as_raw(), owner)?;
                current.bind_image(&image, ImageTarget::TextureExternal).map(|()| image)
            });
            keeps(sync, |owner| SyncObject::from_raw_with_owner(&display, owner.0.as_raw(), owner));
            keeps(stream, |owner| Stream::from_raw_with_owner(&display, owner.0.as_raw(), owner));
            keeps((), |owner| {
                let wrapped = Context::from_raw_with_owner(&display, raw_context, owner)?;
                Ok((wrapped.make_current()?, drop(context)))
            });
            keeps((), |owner| {
                Ok((Surface::from_raw_with_owner(&display, raw_surface, owner)?, drop(surface)))
            });
            let egl = display.egl().clone();
            drop(current);
            keeps((), move |owner| Display::from_raw_with_owner(&egl, display.as_raw(), owner));
        }
    });
}

#[test]
fn a_display_holds_the_owner_of_its_device() {
    on_fake("desktop", || {
        let (egl, owner) = (Egl::load().unwrap(), NativeObject::alive());
        let (raw, is_alive) = (egl.devices().unwrap()[0].as_raw(), owner.watcher());
        // SAFETY: it is a device of that library.
        let device = unsafe { Device::from_raw_with_owner(&egl, raw, owner) }.unwrap();
        let display = egl.display().device(&device).unwrap();
        drop(device);
        assert!(is_alive());
        drop(display);
        assert!(control("initialised") == "0" && !is_alive());
    });
}

#[test]
fn qnx_screen_has_displays_windows_and_images() {
    let qnx = "client=EGL_EXT_client_extensions,EGL_EXT_platform_base,EGL_QNX_platform_screen";
    on_fake(&format!("{qnx} display+=EGL_QNX_image_native_buffer"), || {
        let open = || Egl::load().unwrap().display();
        // SAFETY: it is only a number.
        let (display, calls) =
            calls_of(|| unsafe { open().native(NativeDisplay::Screen(2)) }.unwrap());
        assert!(calls.details("eglGetPlatformDisplay").contains(&"id=2"), "{calls:?}");
        assert_eq!(display.platform(), Platform::Screen);

        let (window, buffer) = (NativeObject::alive(), NativeObject::alive());
        let (native, config) =
            (NativeWindow::Screen(window.pointer()), display.config().choose().unwrap());
        // SAFETY: the fake driver takes them for Screen's, and they are kept.
        let (surface, image) = unsafe {
            let surface = config.surface().keep_alive(window).native_window(native).unwrap();
            (surface, Image::from_screen_buffer(&display, buffer.pointer(), buffer).unwrap())
        };
        let current =
            display.context().config(&config).build().unwrap().make_current_with(&surface).unwrap();
        current
            .bind_image(&image, ImageTarget::TextureExternal)
            .and(current.swap_buffers())
            .unwrap();
    });
    on_fake("", || {
        // SAFETY: it is only a number.
        let opened = unsafe { Egl::load().unwrap().display().native(NativeDisplay::Screen(0)) };
        fails(opened, ErrorKind::Unsupported, &["EGL_QNX_platform_screen"]);
    });
}

#[test]
fn egloutput_advises_by_the_drm_driver() {
    for driver in ["drm-nvdc", "tegra-udrm", "nvidia-drm", "bochs-drm"] {
        assert_eq!(egloutput::advice(driver).contains("nvidia-drm"), driver == "nvidia-drm");
    }
    assert!(egloutput::advice("tegra-udrm").contains("tegra-udrm"));
}

//! Outputs and streams, where a test has to know the driver's ids or see its calls.

use std::{
    io::Read,
    os::{fd::AsRawFd, unix::net::UnixStream},
    time::Duration,
};

use crate::fixtures::{streams::*, *};
use egl_loader::{
    Egl, ErrorCode, ErrorKind, Modifier,
    output::{Layer, LayerId, PortId},
    stream::{Endpoint, ImageEvent, MetadataBlock, Reach, Stream, StreamState},
    sys::*,
};
use test_harness::{calls_of, control, example, fake_environment, on_fake};

#[test]
fn a_drm_master_is_passed_and_kept_until_the_display_is_terminated() {
    for (scenario, call) in [
        ("jetson", "eglGetPlatformDisplay"),
        ("jetson client_version=none", "eglGetPlatformDisplayEXT"),
    ] {
        on_fake(scenario, || {
            let (egl, (fd, closed)) = (Egl::load().unwrap(), watched_fd());
            let (device, number) = (egl.devices().unwrap().remove(0), fd.as_raw_fd());
            // SAFETY: the fake driver takes any descriptor.
            let with = |fd| unsafe { egl.display().drm_master(fd) };
            let (display, calls) = calls_of(|| with(fd).device(&device).unwrap());
            assert_eq!(calls.attributes(call), [(EGL_DRM_MASTER_FD_EXT, number)]);
            assert!(!closed());
            drop(display);
            assert!(closed() && control("initialised") == "0");
            fails(
                with(watched_fd().0).default_platform(),
                ErrorKind::InvalidArgument,
                &["device display"],
            );
        });
    }
}

#[test]
fn layers_and_ports_are_found_by_id() {
    on_fake("jetson", || {
        let display = display();
        let ids = [LayerId::DrmPlane(31), LayerId::DrmCrtc(41), LayerId::OpenWfPipeline(7)];
        let layers = display.output_layers().unwrap();
        assert!(layers.iter().map(Layer::id).eq(ids.map(Some)));
        assert_eq!(layers, ids.map(|id| display.find_output_layer(id).unwrap()));
        for (port, id) in display
            .output_ports()
            .unwrap()
            .iter()
            .zip([PortId::DrmConnector(51), PortId::OpenWfPort(3)])
        {
            assert_eq!((port.id(), &display.find_output_port(id).unwrap()), (Some(id), port));
            assert!(
                port.string(EGL_VENDOR).unwrap().starts_with("output")
                    && port.attribute(EGL_SWAP_INTERVAL_EXT).is_err()
            );
        }
        fails(
            display.find_output_layer(LayerId::DrmPlane(41)),
            ErrorKind::NoOutput,
            &["DrmPlane(41)"],
        );
        // As an EGLint this would be EGL_DONT_CARE, and match every layer.
        fails(
            display.find_output_layer(LayerId::DrmCrtc(u32::MAX)),
            ErrorKind::InvalidArgument,
            &[],
        );

        let layer = &layers[0];
        assert_eq!(
            (layer.swap_interval().unwrap(), layer.swap_interval_range().unwrap()),
            (1, 0..=4)
        );
        layer.set_swap_interval(u32::MAX).unwrap();
        assert_eq!(
            (layer.swap_interval().unwrap(), &*layer.string(EGL_VENDOR).unwrap()),
            (4, "output 31")
        );
        no_pending_error(display.egl());
    });
    on_fake("jetson display-=EGL_EXT_output_openwf", || {
        fails(
            display().find_output_port(PortId::OpenWfPort(3)),
            ErrorKind::Unsupported,
            &["EGL_EXT_output_openwf"],
        );
    });
}

#[test]
fn an_output_takes_frames_by_itself_until_it_is_rebound() {
    on_fake("jetson", || {
        let display = display();
        let (stream, layer) =
            (display.stream().fifo(1).build().unwrap(), display.output_layers().unwrap().remove(0));
        stream.connect_output(&layer).unwrap();
        let producer = try_producer(&stream).unwrap();
        produce(&producer, 3);
        assert_eq!(stream.consumer_frame().unwrap(), 3);
        let usurper = display.stream().build().unwrap();
        usurper.connect_output(&layer).unwrap();
        fails(producer.swap_buffers(), ErrorKind::Disconnected, &[]);
    });
}

#[test]
fn manual_acquire_and_flip_events_go_by_the_nv_name_if_there_is_one() {
    for (scenario, suffix) in [("jetson display-=EGL_NV_stream_attrib", "KHR"), ("jetson", "NV")] {
        on_fake(scenario, || {
            let display = display();
            let (stream, calls) =
                calls_of(|| display.stream().fifo(3).auto_acquire(false).build().unwrap());
            let expected = [(EGL_STREAM_FIFO_LENGTH_KHR, 3), (0x332B, 0)];
            assert_eq!(calls.attributes(&format!("eglCreateStreamAttrib{suffix}")), expected);
            let consumer = stream
                .connect_output(&display.find_output_layer(LayerId::DrmCrtc(41)).unwrap())
                .unwrap();
            let producer = try_producer(&stream).unwrap();
            assert!(!consumer.acquire().unwrap());
            produce(&producer, 3);

            // It needs all the bits of a pointer.
            let user_data = isize::MAX - 5;
            let (_, calls) =
                calls_of(|| assert!(consumer.acquire_with_flip_event(user_data as usize).unwrap()));
            assert_eq!(
                calls.attributes(&format!("eglStreamConsumerAcquireAttrib{suffix}")),
                [(0x333E, user_data)]
            );
            let busy = fails(consumer.acquire(), ErrorKind::TryAgain, &["EGL_RESOURCE_BUSY_EXT"]);
            assert_eq!(
                (busy.code(), stream.consumer_frame().unwrap()),
                (Some(ErrorCode::RESOURCE_BUSY), 1)
            );
            control("finish-flips");
            assert!(consumer.acquire().unwrap());
            stream.set_auto_acquire(true).unwrap();
            assert_eq!(stream.consumer_frame().unwrap(), 3);

            // SAFETY: the latency is a number.
            unsafe { stream.set_attribute(EGL_CONSUMER_LATENCY_USEC_KHR, 12) }.unwrap();
            assert_eq!(stream.attribute(EGL_CONSUMER_LATENCY_USEC_KHR).unwrap(), 12);
        });
    }
}

#[test]
fn without_the_attrib_calls_the_plain_ones_serve_or_the_extension_is_named() {
    on_fake(
        "jetson display-=EGL_KHR_stream_attrib,EGL_NV_stream_attrib,EGL_KHR_stream_fifo \
         display-=EGL_NV_stream_metadata,EGL_NV_stream_reset",
        || {
            let display = display();
            let (stream, calls) =
                calls_of(|| display.stream().fifo(0).auto_acquire(false).build().unwrap());
            assert_eq!(calls.attributes("eglCreateStreamKHR"), [(0x332B, 0)]);
            assert_eq!((stream.fifo_length().unwrap(), stream.attribute(0x332B).unwrap()), (0, 0));
            let consumer = stream.connect_output(&display.output_layers().unwrap()[1]).unwrap();
            let producer = try_producer(&stream).unwrap();
            produce(&producer, 1);
            let unsupported = ErrorKind::Unsupported;
            fails(consumer.acquire_with_flip_event(0), unsupported, &["EGL_NV_stream_attrib"]);
            assert!(consumer.acquire().unwrap());
            fails(display.stream().fifo(1).build(), unsupported, &["EGL_KHR_stream_fifo"]);
            fails(display.stream().resettable(true).build(), unsupported, &["EGL_NV_stream_reset"]);
            display.stream().fifo(0).resettable(false).reuse_frames(true).build().unwrap();
            fails(
                display.stream().metadata_block(0, MetadataBlock::default()).build(),
                unsupported,
                &["stream_metadata"],
            );
            fails(
                display.stream().metadata_block(4, MetadataBlock::default()).build(),
                ErrorKind::InvalidArgument,
                &["0 to 3"],
            );
        },
    );
}

#[test]
fn yuv_planes_go_to_texture_units() {
    on_fake("jetson", || {
        let display = display();
        let (stream, current) = (
            display.stream().build().unwrap(),
            display.context().build().unwrap().make_current().unwrap(),
        );
        fails(stream.connect_texture(&current), ErrorKind::CallFailed, &["bind a texture"]);
        fails(stream.connect_yuv_textures(&current, &[]), ErrorKind::InvalidArgument, &["1 to 3"]);
        assert_ne!(external_texture(&current, 0), external_texture(&current, 2));
        let (_, calls) =
            calls_of(|| stream.connect_yuv_textures(&current, &[Some(2), None, Some(0)]).unwrap());
        let expected = [
            (EGL_COLOR_BUFFER_TYPE, 0x3300),
            (0x3311, 3),
            (0x332C, 2),
            (0x332D, EGL_NONE),
            (0x332E, 0),
        ];
        assert_eq!(calls.attributes("eglStreamConsumerGLTextureExternalAttribsNV"), expected);
    });
}

#[test]
fn a_texture_s_frame_is_released_once_and_in_its_own_context() {
    on_fake("jetson", || {
        let stream = display().stream().build().unwrap();
        let (mut consumer, context) = texture_consumer(&stream);
        let producer = try_producer(&stream).unwrap();
        let current = context.make_current().unwrap();
        let releases = |calls: test_harness::Calls| {
            calls.names().iter().filter(|name| name.contains("ConsumerRelease")).count()
        };
        assert_eq!(
            releases(calls_of(|| assert!(consumer.acquire(&current).unwrap().is_none())).1),
            0
        );
        produce(
            &producer.context().make_current_with(producer.draw_surface().unwrap()).unwrap(),
            1,
        );
        assert_eq!(releases(calls_of(|| drop(consumer.acquire(&current).unwrap())).1), 1);

        assert_eq!(releases(calls_of(|| consumer.acquire(&current).unwrap().unwrap().keep()).1), 0);

        let frame = consumer.acquire(&current).unwrap().unwrap();
        let newer = producer.context().make_current().unwrap();
        assert_eq!(releases(calls_of(|| frame.release().unwrap()).1), 1);
        assert!(newer.is_current());
    });
}

#[test]
fn image_frames_outlive_their_consumer_and_their_buffer() {
    on_fake("jetson", || {
        let stream = display().stream().fifo(2).build().unwrap();
        let (mut consumer, calls) =
            calls_of(|| stream.connect_images(&[Modifier::LINEAR, Modifier(1 << 60)]).unwrap());
        assert_eq!(
            calls.details("eglStreamImageConsumerConnectNV"),
            ["modifier=0", &format!("modifier={}", 1_u64 << 60)]
        );
        let producer = try_producer(&stream).unwrap();
        produce(&producer, 2);
        let [first, second] = [(); 2].map(|()| next_frame(&mut consumer).0);
        assert!(first.image() != second.image() && !second.ready().is_signaled().unwrap());

        control("drop-buffers");
        assert_eq!(
            consumer.next_event(Duration::ZERO).unwrap(),
            Some(ImageEvent::Removed(first.image().clone()))
        );
        let not_a_fence = stream.display().reusable_sync().unwrap();
        drop((consumer, stream));
        // The frame still goes back, without the sync that was refused.
        let (_, calls) = calls_of(|| assert!(first.release(Some(&not_a_fence)).is_err()));
        assert_eq!(calls.details("eglStreamReleaseImageNV"), ["fence=false"]);
        let fence = producer.fence().unwrap();
        assert_eq!(
            calls_of(|| second.release(Some(&fence)).unwrap()).1.details("eglStreamReleaseImageNV"),
            ["fence=true"]
        );
    });
}

#[test]
fn a_remote_stream_s_socket_is_closed_once() {
    on_fake("jetson display-=EGL_NV_stream_cross_object", || {
        let display = display();
        for (reach, token) in [
            (Reach::CrossProcess, Some(0x3245)),
            (Reach::CrossDisplay, Some(0x334E)),
            (Reach::CrossObject, None),
        ] {
            let (near, mut far) = UnixStream::pair().unwrap();
            let number = near.as_raw_fd();
            let (stream, calls) =
                calls_of(|| display.stream().remote(Endpoint::Producer, reach, near));
            if let Some(token) = token {
                let expected = [
                    (0x3243, 0x3247),
                    (0x3241, token),
                    (0x3242, 0x324B),
                    (0x324C, number),
                    (0x324D, 0x324E),
                ];
                assert_eq!(calls.attributes("eglCreateStreamAttribNV"), expected);
                drop(stream.unwrap());
            } else {
                fails(stream, ErrorKind::Unsupported, &["EGL_NV_stream_cross_object"]);
            }
            far.set_read_timeout(Some(PATIENCE)).and(far.read_to_end(&mut Vec::new())).unwrap();
        }

        let (near, far) = UnixStream::pair().unwrap();
        let same_ends = [near, far].map(|socket| {
            display.stream().remote(Endpoint::Consumer, Reach::CrossProcess, socket).unwrap()
        });
        fails(
            same_ends[0].wait_while(StreamState::Initializing, PATIENCE),
            ErrorKind::Disconnected,
            &[],
        );
        // SAFETY: the stream outlives the wrapper.
        let wrapped = unsafe { Stream::from_raw(&display, same_ends[0].as_raw()) };
        assert_eq!(wrapped.unwrap(), same_ends[0]);
    });
}

#[test]
fn the_examples_name_what_is_missing() {
    let no_kms = "jetson devices=gpu:node=/dev/zero quirks=grabs_card";
    for (name, scenario, cause) in [
        ("egloutput", "devices=software", "EGL_EXT_device_drm"),
        (
            "egloutput",
            &*format!("{no_kms} display-=EGL_EXT_output_drm"),
            "lacks EGL_EXT_output_drm\n",
        ),
        ("egloutput", "l4t32", "tegra-udrm"),
        ("egloutput", no_kms, "could not set a mode"),
        ("stream_frames", "", "EGL_KHR_stream"),
    ] {
        let output = example(name).envs(fake_environment(scenario)).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && errors.contains(cause), "{scenario}: {errors}");
    }
}

#[test]
#[ignore = "needs a KMS device to itself: run `scripts/test kms`"]
fn egloutput_sets_a_mode_and_shows_its_frames() {
    for profile in ["l4t32", "orin", "desktop"] {
        let scenario =
            format!("{profile} devices=gpu:node=/dev/dri/card0 quirks+=any_output_id,grabs_card");
        let output =
            test_harness::run(example("egloutput").arg("7").envs(fake_environment(&scenario)));
        assert!(output.starts_with("showed 7 frames of "), "{output}");
    }
}

#[test]
fn the_ends_of_a_remote_stream_settle_their_attributes() {
    on_fake("jetson", || {
        let (display, listener) = (display(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
        for other_length in [None, Some(3)] {
            let near = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
            let builder = display.stream().fifo(2).acquire_timeout(Duration::MAX);
            let consuming = builder.remote(Endpoint::Consumer, Reach::CrossSystem, near).unwrap();
            assert_eq!(consuming.fifo_length().unwrap(), 2);
            fails(consuming.latency(), ErrorKind::WrongState, &["not agreed"]);
            assert!(!consuming.wait_while(StreamState::Created, Duration::ZERO).unwrap());

            let builder =
                other_length.map_or(display.stream(), |length| display.stream().fifo(length));
            let producing = builder
                .remote(Endpoint::Producer, Reach::CrossSystem, listener.accept().unwrap().0)
                .unwrap();
            let met = producing.wait_while(StreamState::Initializing, PATIENCE);
            if other_length.is_some() {
                fails(met, ErrorKind::Disconnected, &[]);
            } else {
                let settled =
                    (producing.fifo_length().unwrap(), producing.acquire_timeout().unwrap());
                assert_eq!(settled, (2, Duration::MAX));
            }
        }
    });
}

#[test]
fn a_held_image_is_not_overwritten_and_goes_back_to_an_empty_stream() {
    on_fake("jetson", || {
        let stream = display().stream().fifo(4).reuse_frames(false).build().unwrap();
        let mut consumer = stream.connect_images(&[]).unwrap();
        std::thread::scope(|scope| {
            let producer = scope.spawn(|| {
                let producer = try_producer(&stream).unwrap();
                produce(&producer, 3);
                while stream.consumer_frame().unwrap() < 3 {
                    std::thread::yield_now();
                }
                produce(&producer, 1);
                producer.draw_surface().cloned()
            });
            let [first, _second, _third] = [(); 3].map(|()| next_frame(&mut consumer).0);
            assert!(!stream.wait_while(StreamState::Empty, Duration::from_millis(50)).unwrap());
            assert_eq!(stream.producer_frame().unwrap(), 3);
            let image = first.image().clone();
            first.release(None).unwrap();
            assert_eq!(*next_frame(&mut consumer).0.image(), image);
            producer.join().unwrap()
        });
    });
}

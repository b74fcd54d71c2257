//! Options that a driver accepts and ignores, or lists and refuses.

use egl_loader::{
    Buffering, ColorSpace, Display, Egl, ErrorKind, MultisampleResolve, NativeDisplay,
    NativeWindow, Need, Result, Surface, SurfaceBuilder, SurfaceTypes, SwapBehavior, TextureFormat,
    sys::*,
};
use test_harness::{NativeObject, calls_of, control, on_fake};

use crate::fixtures::*;

type Options = fn(SurfaceBuilder) -> SurfaceBuilder;

/// Makes a window on a new display of `platform`.
fn window_on(platform: &str, options: Options) -> Result<Surface> {
    let (connection, window) = (NativeObject::alive(), NativeObject::alive());
    let (server, pointer) = (connection.pointer().as_ptr(), window.pointer());
    let (native, native_window) = match platform {
        "gbm" => (NativeDisplay::Gbm(server), NativeWindow::Gbm(pointer)),
        "wayland" => {
            (NativeDisplay::Wayland(std::ptr::null_mut()), NativeWindow::WaylandEgl(pointer))
        }
        _ => (
            NativeDisplay::Xlib { display: std::ptr::null_mut(), screen: None },
            NativeWindow::X11(7),
        ),
    };
    // SAFETY: the fake driver takes these objects for any platform's, and they are kept.
    unsafe {
        let display =
            Egl::load()?.display().terminate_on_drop(true).keep_alive(connection).native(native)?;
        options(display.config().choose()?.surface())
            .keep_alive(window)
            .native_window(native_window)
    }
}

#[test]
fn what_nvidia_s_gbm_platform_ignores_is_an_error() {
    on_fake("desktop", || {
        let required: [(Options, _); 3] = [
            (|it| it.protected(true), "protected"),
            (|it| it.color_space(ColorSpace::Srgb), "color_space"),
            (|it| it.buffering(Buffering::Triple), "buffering"),
        ];
        for (options, name) in required {
            fails(window_on("gbm", options), ErrorKind::Unsupported, &[name, "ignored"]);
        }
        let hints: Options = |it| it.preferred_color_space(ColorSpace::Srgb).single_buffered(true);
        assert_eq!(window_on("gbm", hints).unwrap().color_space().unwrap(), ColorSpace::Linear);
    });
    on_fake("desktop devices=gpu,gpu", || {
        let (egl, native) = (Egl::load().unwrap(), NativeObject::alive());
        let open = |index: usize| {
            let builder = egl.display().render_device(&egl.devices().unwrap()[index]);
            // SAFETY: the fake driver takes it for a gbm_device, and it outlives the display.
            unsafe { builder.native(NativeDisplay::Gbm(native.pointer().as_ptr())) }
        };
        open(0).unwrap();
        fails(open(1), ErrorKind::Unsupported, &["render_device", "ignored"]);
    });
}

#[test]
fn each_required_option_is_read_back() {
    let scenario = "jetson display+=EGL_EXT_protected_content,EGL_EXT_protected_surface \
                    display+=EGL_EXT_query_reset_notification_strategy";
    on_fake(scenario, || {
        fn pbuffer(display: &Display, options: Options) -> Result<Surface> {
            options(display.config().choose()?.surface()).pbuffer(4, 4)
        }
        type Request = fn(&Display) -> Result<()>;
        let requests: [(EGLint, &str, Request); 9] = [
            (EGL_PROTECTED_CONTENT_EXT, "protected", |on| {
                pbuffer(on, |it| it.protected(true)).map(drop)
            }),
            (EGL_GL_COLORSPACE, "color_space", |on| {
                pbuffer(on, |it| it.color_space(ColorSpace::Bt2020Pq)).map(drop)
            }),
            (EGL_TEXTURE_FORMAT, "texture_format", |on| {
                pbuffer(on, |it| it.texture_format(TextureFormat::Rgb)).map(drop)
            }),
            (EGL_MIPMAP_TEXTURE, "mipmaps", |on| {
                pbuffer(on, |it| it.texture_format(TextureFormat::Rgb).mipmaps(true)).map(drop)
            }),
            (EGL_SWAP_BEHAVIOR, "set_swap_behavior", |on| {
                pbuffer(on, |it| it)?.set_swap_behavior(SwapBehavior::Preserved)
            }),
            (EGL_MULTISAMPLE_RESOLVE, "set_multisample_resolve", |on| {
                pbuffer(on, |it| it)?.set_multisample_resolve(MultisampleResolve::Box)
            }),
            (EGL_PROTECTED_CONTENT_EXT, "protected", |on| {
                on.context().protected(true).build().map(drop)
            }),
            (EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT, "reset_notification", |on| {
                on.context().reset_notification(Need::Required).build().map(drop)
            }),
            (EGL_STREAM_FIFO_LENGTH_KHR, "fifo", |on| on.stream().fifo(3).build().map(drop)),
        ];
        for (key, name, request) in requests {
            control("scenario ignored=");
            request(&display()).unwrap();
            control(&format!("scenario ignored={key}"));
            fails(request(&display()), ErrorKind::Unsupported, &[name, "ignored"]);
        }
    });
}

#[test]
fn buffering_that_is_listed_and_refused_is_named() {
    on_fake("desktop", || {
        for platform in ["wayland", "x11"] {
            let options: Options =
                |it| it.color_space(ColorSpace::Srgb).buffering(Buffering::Quadruple);
            let error = fails(window_on(platform, options), ErrorKind::Unsupported, &["buffering"]);
            assert!(!error.to_string().contains("colour space"), "{error}");
            // That is only a hint, so it is left out.
            let options: Options =
                |it| it.preferred_color_space(ColorSpace::Srgb).single_buffered(true);
            assert_eq!(
                window_on(platform, options).unwrap().color_space().unwrap(),
                ColorSpace::Srgb
            );
        }
    });
}

#[test]
fn a_wayland_window_is_not_tried_twice_on_nvidia() {
    on_fake("desktop", || {
        let prefer: Options = |it| it.preferred_color_space(ColorSpace::Srgb);
        control("scenario quirks+=no_srgb");
        assert_eq!(
            window_on("wayland", prefer).unwrap().color_space().unwrap(),
            ColorSpace::Linear
        );
        control("scenario windowless_configs=0,1,2,3,4,5");
        let (_, calls) = calls_of(|| window_on("wayland", prefer).unwrap_err());
        assert_eq!(calls.names().iter().filter(|name| name.contains("Window")).count(), 1);
    });
}

#[test]
fn configs_are_found_where_nvidia_s_choice_is_strict() {
    on_fake("desktop off_screen_configs=5", || {
        let display = window_on("x11", |it| it).unwrap().display().clone();
        let streams = display.config().surface_types(SurfaceTypes::LOCK).choose();
        fails(streams, ErrorKind::NoConfig, &[]);
        let off_screen = display.configs().unwrap().remove(5);
        let pbuffer = off_screen.surface().pbuffer(1, 1).unwrap();
        // SAFETY: it is a surface of this display, and outlives the wrapper.
        let wrapped = unsafe { Surface::from_raw(&display, pbuffer.as_raw()) };
        assert_eq!(*wrapped.unwrap().config(), off_screen);
    });
}

#[test]
fn rates_of_compression_are_read_in_one_call_and_their_count_is_checked() {
    on_fake("display+=EGL_EXT_surface_compression", || {
        let config = display().config().choose().unwrap();
        assert_eq!(config.compression_rates().unwrap(), [egl_loader::Compression::Bits4]);
        control("scenario count=-1");
        fails(config.compression_rates(), ErrorKind::DriverFault, &["-1"]);
    });
}

//! Window surfaces and presenting, down to the calls and their arguments.

use std::ptr;

use crate::fixtures::*;
use egl_loader::{
    ColorSpace, Config, Display, Egl, ErrorKind, MultisampleResolve, NativeDisplay, NativePixmap,
    NativeWindow, Platform, Rect, SurfaceAttribute, SurfaceTypes, SwapBehavior, sys::*,
};
use test_harness::{NativeObject, calls_of, on_fake};

fn open(native: NativeDisplay) -> egl_loader::Result<Display> {
    // SAFETY: each test gives null, or a native object that outlives the display.
    unsafe { Egl::load().unwrap().display().native(native) }
}

#[test]
fn x11_ids_go_by_pointer_or_by_value() {
    for (scenario, suffix) in [("", Some("")), ("version=1.4", Some("EXT")), ("old", None)] {
        on_fake(scenario, || {
            let native = NativeObject::alive();
            let (display, screen) = (native.pointer().as_ptr(), Some(2));
            for (native, key) in [
                (NativeDisplay::Xlib { display, screen }, EGL_PLATFORM_X11_SCREEN_KHR),
                (NativeDisplay::Xcb { connection: display, screen }, EGL_PLATFORM_XCB_SCREEN_EXT),
            ] {
                let (display, calls) = calls_of(|| open(native));
                if suffix.is_some() {
                    assert_eq!(calls.attributes("eglGetPlatformDisplay"), [(key, 2)]);
                } else if key == EGL_PLATFORM_XCB_SCREEN_EXT {
                    // eglGetDisplay would take the connection for one of Xlib's.
                    return drop(fails(display, ErrorKind::Unsupported, &["EGL_EXT_platform_xcb"]));
                }
                let config = display.unwrap().config().x11_visual(0x24).choose().unwrap();
                // SAFETY: the fake driver takes any id.
                let (_, calls) = calls_of(|| unsafe {
                    config.surface().native_window(NativeWindow::X11(0x1234)).unwrap();
                    config.surface().native_pixmap(NativePixmap::X11(0x4321)).unwrap();
                });
                let name = |kind| {
                    suffix.map_or(format!("eglCreate{kind}Surface"), |end| {
                        format!("eglCreatePlatform{kind}Surface{end}")
                    })
                };
                assert_eq!(calls.details(&name("Window")), [format!("id={}", 0x1234)]);
                assert_eq!(calls.details(&name("Pixmap")), [format!("id={}", 0x4321)]);
            }
        });
    }
}

#[test]
fn android_goes_through_the_platform_or_the_legacy_call() {
    for (scenario, call) in [
        ("client+=EGL_KHR_platform_android", "eglCreatePlatformWindowSurface"),
        ("", "eglCreateWindowSurface"),
    ] {
        on_fake(scenario, || {
            let (display, window) = (open(NativeDisplay::Android).unwrap(), NativeObject::alive());
            assert_eq!(display.platform(), Platform::Android);
            let builder = display
                .config()
                .choose()
                .unwrap()
                .surface()
                .single_buffered(true)
                .color_space(ColorSpace::Srgb);
            let window = NativeWindow::Android(window.pointer());
            // SAFETY: the window outlives the surface.
            let (_, calls) = calls_of(|| drop(unsafe { builder.native_window(window) }));
            assert_eq!(
                calls.attributes(call),
                [
                    (EGL_RENDER_BUFFER, EGL_SINGLE_BUFFER),
                    (EGL_GL_COLORSPACE, EGL_GL_COLORSPACE_SRGB)
                ]
            );
        });
    }
}

#[test]
fn a_driver_is_not_given_a_window_system_that_it_leaves_out() {
    on_fake("client-=EGL_KHR_platform_wayland", || {
        fails(
            open(NativeDisplay::Wayland(ptr::null_mut())),
            ErrorKind::Unsupported,
            &["EGL_KHR_platform_wayland"],
        );
        let config = open(NativeDisplay::Gbm(ptr::null_mut())).unwrap().config().choose().unwrap();
        // SAFETY: it is refused.
        fails(
            unsafe { config.surface().native_window(NativeWindow::X11(1)) },
            ErrorKind::DisplayMismatch,
            &["GBM"],
        );
    });
}

#[test]
fn damage_goes_through_khr_or_ext_or_is_dropped() {
    let khr = "display-=EGL_KHR_swap_buffers_with_damage";
    for (scenario, call, details) in [
        (String::new(), "eglSwapBuffersWithDamageKHR", &["rects=1,2,3,4,5,6,7,8"][..]),
        (
            format!("{khr} display+=EGL_EXT_swap_buffers_with_damage"),
            "eglSwapBuffersWithDamageEXT",
            &["rects=1,2,3,4,5,6,7,8"],
        ),
        (khr.into(), "eglSwapBuffers", &[]),
    ] {
        on_fake(&format!("{scenario} window_size=64"), || {
            let display = gbm_display(&Egl::load().unwrap(), NativeObject::alive()).unwrap();
            let window = gbm_window(&display, NativeObject::alive()).unwrap();
            let current = display.context().build().unwrap().make_current_with(&window).unwrap();
            let damage = [
                Rect { x: 1, y: 2, width: 3, height: 4 },
                Rect { x: 5, y: 6, width: 7, height: 8 },
            ];
            for age in [0, 0, 2] {
                let (_, calls) = calls_of(|| current.set_damage_region(&damage[..1]).unwrap());
                assert_eq!(calls.details("eglSetDamageRegionKHR"), ["rects=1,2,3,4"]);
                assert_eq!(current.buffer_age().unwrap(), age);
                let (_, calls) = calls_of(|| current.swap_buffers_with_damage(&damage).unwrap());
                assert_eq!((calls.deeds(), &*calls.details(call)), (vec![call], details));
            }
        });
    }
}

#[test]
fn surface_attributes_and_the_swap_interval() {
    on_fake("", || {
        let config = display().config().choose().unwrap();
        let surface = config.surface().largest(true).mipmaps(true).pbuffer(8, 8).unwrap();
        surface.set_swap_behavior(SwapBehavior::Preserved).unwrap();
        surface
            .set_multisample_resolve(MultisampleResolve::Box)
            .and(surface.set_mipmap_level(3))
            .unwrap();
        use SurfaceAttribute as A;
        let read = [
            A::LargestPbuffer,
            A::MipmapTexture,
            A::MipmapLevel,
            A::SwapBehavior,
            A::MultisampleResolve,
        ];
        let expected = [1, 1, 3, EGL_BUFFER_PRESERVED, EGL_MULTISAMPLE_RESOLVE_BOX];
        assert_eq!(read.map(|attribute| surface.attribute(attribute).unwrap()), expected);

        let current =
            config.display().context().build().unwrap().make_current_with(&surface).unwrap();
        assert_eq!(
            calls_of(|| current.set_swap_interval(2).unwrap()).1.details("eglSwapInterval"),
            ["interval=2"]
        );
        // SAFETY: the fake driver takes any id.
        let (_, calls) =
            calls_of(|| unsafe { current.copy_to_pixmap(NativePixmap::X11(7)) }.unwrap());
        assert_eq!(calls.details("eglCopyBuffers"), ["id=7"]);
        assert!(!config.surface_types().unwrap().contains(SurfaceTypes::WINDOW));
        // SAFETY: the fake driver takes a small number as a window id, and not as a pointer.
        let window = unsafe { config.surface().native_window(NativeWindow::Other(7 as _)) };
        fails(window, ErrorKind::CallFailed, &["ConfigBuilder::surface_types"]);
    });
}

#[test]
fn making_current_makes_no_needless_call() {
    on_fake("", || {
        let (context, surface) = context_and_pbuffer(&display());
        let cycle = || calls_of(|| drop(context.make_current_with(&surface).unwrap())).1;
        assert_eq!(cycle().names(), ["eglGetCurrentContext", "eglMakeCurrent"].repeat(2));
        let _outer = context.make_current().unwrap();
        assert_eq!(cycle().deeds(), ["eglMakeCurrent"; 2]);
    });
}

#[cfg(feature = "raw-window-handle")]
mod handles {
    use raw_window_handle::*;

    use super::*;

    /// A window with the handles of whatever it is given.
    struct Window(RawDisplayHandle, Option<RawWindowHandle>, #[allow(dead_code)] Vec<NativeObject>);

    // SAFETY: the fake driver's native objects belong to no thread.
    unsafe impl Send for Window {}
    // SAFETY: the fake driver's native objects can be used from any thread.
    unsafe impl Sync for Window {}

    impl HasDisplayHandle for Window {
        fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
            // SAFETY: the tests keep what it points to alive.
            Ok(unsafe { DisplayHandle::borrow_raw(self.0) })
        }
    }

    impl HasWindowHandle for Window {
        fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
            // SAFETY: the tests keep the native window that the handle points to alive.
            self.1
                .map(|raw| unsafe { WindowHandle::borrow_raw(raw) })
                .ok_or(HandleError::Unavailable)
        }
    }

    #[test]
    fn raw_handles_need_no_owner_and_can_be_of_gbm() {
        on_fake("", || {
            let [device, window] = [(); 2].map(|()| NativeObject::alive());
            let handle = GbmWindowHandle::new(window.pointer()).into();
            // SAFETY: the fake driver takes them for GBM's objects, and they are dropped last.
            unsafe {
                let device = GbmDisplayHandle::new(device.pointer()).into();
                let display = Egl::load().unwrap().display().raw_window_system(device).unwrap();
                let config = display.config().for_raw_window(handle).choose().unwrap();
                let surface = config.surface().raw_window(handle, 1, 1).unwrap();
                let context = display.context().build().unwrap();
                context.make_current_with(&surface).unwrap().swap_buffers().unwrap();

                let x11 = XlibWindowHandle::new(1).into();
                fails(
                    display.config().for_raw_window(x11).choose(),
                    ErrorKind::DisplayMismatch,
                    &[],
                );
                fails(config.surface().raw_window(x11, 1, 1), ErrorKind::DisplayMismatch, &[]);
            }
        });
    }

    #[test]
    fn owners_are_kept_and_checked() {
        on_fake("", || {
            let [device, window, other] = [(); 3].map(|()| NativeObject::alive());
            let xlib = |native: &NativeObject| {
                RawDisplayHandle::from(XlibDisplayHandle::new(Some(native.pointer()), 0))
            };
            let (ours, handle) = (xlib(&device), Some(XlibWindowHandle::new(1).into()));
            let (device_alive, window_alive) = (device.watcher(), window.watcher());
            let display = Egl::load()
                .unwrap()
                .display()
                .window_system(Window(ours, None, vec![device]))
                .unwrap();
            let config = display.config().choose().unwrap();
            assert_eq!(config.color_bits().unwrap(), [8, 8, 8, 0]);
            let on = |window| config.surface().window(window, 1, 1);
            let with = |handle: RawWindowHandle| on(Window(ours, Some(handle), vec![]));

            fails(on(Window(ours, None, vec![])), ErrorKind::InvalidArgument, &["no handle"]);
            fails(
                on(Window(xlib(&other), handle, vec![])),
                ErrorKind::DisplayMismatch,
                &["connection"],
            );
            fails(
                with(AndroidNdkWindowHandle::new(other.pointer()).into()),
                ErrorKind::DisplayMismatch,
                &[],
            );
            fails(
                with(GbmWindowHandle::new(other.pointer()).into()),
                ErrorKind::Unsupported,
                &["SurfaceBuilder::gbm"],
            );
            let surface = on(Window(ours, handle, vec![window])).unwrap();
            let current = display.context().build().unwrap().make_current_with(&surface).unwrap();
            surface.resize(5, 5).unwrap();
            drop((surface, config, display));
            assert!(device_alive() && window_alive());
            current.swap_buffers().unwrap();
            drop(current);
            assert!(!device_alive() && !window_alive());

            let web = Window(WebDisplayHandle::new().into(), None, vec![]);
            fails(Egl::load().unwrap().display().window_system(web), ErrorKind::Unsupported, &[]);
        });
    }
}

#[test]
fn platforms_and_buffers_that_have_no_method_of_their_own() {
    on_fake("", || {
        let (egl, native) = (Egl::load().unwrap(), NativeObject::alive());
        let other = open(NativeDisplay::Other(native.pointer().as_ptr())).unwrap();
        let config = other.config().choose().unwrap();
        assert_eq!(
            (other.platform(), config.color_bits().unwrap()),
            (Platform::Other, [8, 8, 8, 0])
        );
        let pbuffer = config.surface().pbuffer(1, 1).unwrap();
        fails(pbuffer.resize(2, 2), ErrorKind::Unsupported, &["make a new one"]);
        assert!(
            !other
                .context()
                .build()
                .unwrap()
                .make_current_with(&pbuffer)
                .unwrap()
                .is_single_buffered()
                .unwrap()
        );

        let token = EGL_PLATFORM_SURFACELESS_MESA;
        // SAFETY: that platform takes no native display, and that target no buffer.
        unsafe {
            let custom = egl.display().custom_platform(token, ptr::null_mut()).unwrap();
            assert_eq!(
                (custom.platform(), &custom),
                (Platform::Custom(token), &egl.display().surfaceless().unwrap())
            );
            let make = || {
                egl_loader::image::Image::from_client_buffer(
                    &custom,
                    EGL_LINUX_DMA_BUF_EXT,
                    ptr::null_mut(),
                    &[(EGL_WIDTH, 7)],
                )
            };
            assert_eq!(
                calls_of(|| make().unwrap()).1.attributes("eglCreateImage"),
                [(EGL_WIDTH, 7)]
            );
        }
    });
}

#[test]
fn a_twin_takes_the_place_of_a_config_that_makes_no_surface() {
    // The second and third configs differ in nothing but their visuals.
    on_fake("windowless_configs=1,4", || {
        let native = NativeDisplay::Xcb { connection: std::ptr::null_mut(), screen: None };
        // SAFETY: the driver makes its own connection, and takes any id.
        let display = unsafe { Egl::load().unwrap().display().native(native) }.unwrap();
        // SAFETY: the fake driver accepts any X11 window id.
        let window =
            |config: &Config| unsafe { config.surface().native_window(NativeWindow::X11(7)) };
        let config = display.config().color_bits([8; 4]).choose().unwrap();
        let early = display.context().config(&config).build().unwrap();
        let surface = window(&config).unwrap();
        fails(
            early.make_current_with(&surface),
            ErrorKind::CallFailed,
            &["make the context again"],
        );
        assert_eq!((config.as_raw() as usize, surface.config().as_raw() as usize), (1, 2));
        let context = display.context().config(&config).build().unwrap();
        context.make_current_with(&surface).unwrap().swap_buffers().unwrap();
        drop(surface);
        fails(
            window(&display.config().choose().unwrap()),
            ErrorKind::CallFailed,
            &["EGL_BAD_MATCH"],
        );
    });
}

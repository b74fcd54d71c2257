//! Tests of window and pixmap surfaces on Xvfb, which check the pixels that the X server returns.

mod common;

use std::{num::NonZeroU32, ptr::NonNull, sync::Arc};

use common::*;
use egl_loader::{Config, Egl, NativePixmap, Platform, Surface, SurfaceTypes};
use test_harness::{eventually, isolated};
use winit::raw_window_handle::*;
use x11rb::{
    connection::Connection,
    protocol::xproto::{ConnectionExt, CreateWindowAux, ImageFormat, WindowClass},
    xcb_ffi::XCBConnection,
};

fn connect() -> XCBConnection {
    XCBConnection::connect(None).unwrap().0
}

fn pixel(connection: &XCBConnection, drawable: u32) -> [u8; 3] {
    let image = connection
        .get_image(ImageFormat::Z_PIXMAP, drawable, 20, 10, 1, 1, !0)
        .unwrap()
        .reply()
        .unwrap();
    [2, 1, 0].map(|at| image.data[at])
}

/// Runs `test` on the default driver and on softpipe. The default driver has EGL 1.5 and uses the
/// core functions. softpipe has EGL 1.4 and uses the EXT functions.
fn on_both_pipes(test: impl Fn()) {
    isolated(&[], &test);
    isolated(&[("GALLIUM_DRIVER", "softpipe")], &test);
}

fn draw(config: &Config, surface: &Surface, color: [u8; 3]) -> egl_loader::Current {
    let current = config
        .display()
        .context()
        .config(config)
        .build()
        .unwrap()
        .make_current_with(surface)
        .unwrap();
    clear(&current, color);
    current.swap_buffers().and(current.wait_client()).unwrap();
    current
}

#[test]
#[ignore = "needs Xvfb: run `scripts/test x11`"]
fn xlib() {
    on_both_pipes(|| {
        let ((event_loop, window), server) = (window(64, 32), connect());
        let display = Egl::load()
            .unwrap()
            .display()
            .window_system(event_loop.owned_display_handle())
            .unwrap();
        assert_eq!(display.platform(), Platform::Xlib);
        let id = u64::from(window.id()) as u32;
        let config = display.config().for_window(&window).choose().unwrap();
        let surface = config.surface().window(window.clone(), 0, 0).unwrap();
        assert_eq!((surface.width().unwrap(), surface.height().unwrap()), (64, 32));
        let _current = draw(&config, &surface, [10, 200, 30]);
        // Mesa leaves the frame in the connection's buffer, which an event loop would flush. Here,
        // asking for the size flushes it.
        assert_eq!(window.inner_size().width, 64);
        eventually([10, 200, 30], || pixel(&server, id));
    });
}

#[test]
#[ignore = "needs Xvfb: run `scripts/test x11`"]
fn raw_handles() {
    isolated(&[], || {
        let ((event_loop, window), server) = (window(64, 32), connect());
        let connection = event_loop.display_handle().unwrap().as_raw();
        let handle = window.window_handle().unwrap().as_raw();
        // SAFETY: the connection and the window are dropped after the objects that are made here.
        let surface = unsafe {
            let display = Egl::load().unwrap().display().raw_window_system(connection).unwrap();
            let config = display.config().for_raw_window(handle).choose().unwrap();
            config.surface().raw_window(handle, 0, 0).unwrap()
        };
        let _current = draw(surface.config(), &surface, [10, 200, 30]);
        // This flushes the connection.
        assert_eq!(window.inner_size().width, 64);
        eventually([10, 200, 30], || pixel(&server, u64::from(window.id()) as u32));
    });
}

struct XcbWindow(XCBConnection, NonZeroU32);

impl HasDisplayHandle for XcbWindow {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        let handle = XcbDisplayHandle::new(NonNull::new(self.0.get_raw_xcb_connection()), 0);
        // SAFETY: the connection is alive for as long as `self` is.
        Ok(unsafe { DisplayHandle::borrow_raw(handle.into()) })
    }
}

impl HasWindowHandle for XcbWindow {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: the handle is only an X11 window id, not a pointer, so it cannot dangle.
        Ok(unsafe { WindowHandle::borrow_raw(XcbWindowHandle::new(self.1).into()) })
    }
}

#[test]
#[ignore = "needs Xvfb: run `scripts/test x11`"]
fn xcb_windows_and_pixmaps() {
    on_both_pipes(|| {
        let server = connect();
        let (screen, [id, pixmap, copy]) =
            (server.setup().roots[0].clone(), [(); 3].map(|()| server.generate_id().unwrap()));
        let (class, options) = (WindowClass::INPUT_OUTPUT, CreateWindowAux::new());
        server
            .create_window(
                24,
                id,
                screen.root,
                0,
                0,
                64,
                32,
                0,
                class,
                screen.root_visual,
                &options,
            )
            .unwrap();
        server
            .create_pixmap(24, pixmap, id, 48, 24)
            .and(server.create_pixmap(24, copy, id, 64, 32))
            .unwrap();
        server.map_window(id).unwrap().check().unwrap();
        let window = Arc::new(XcbWindow(server, NonZeroU32::new(id).unwrap()));

        let display = Egl::load().unwrap().display().window_system(window.clone()).unwrap();
        assert_eq!(display.platform(), Platform::Xcb);
        let both = SurfaceTypes::WINDOW | SurfaceTypes::PIXMAP;
        let config =
            display.config().surface_types(both).x11_visual(screen.root_visual).choose().unwrap();
        let current = draw(
            &config,
            &config.surface().window(window.clone(), 64, 32).unwrap(),
            [200, 10, 130],
        );
        eventually([200, 10, 130], || pixel(&window.0, id));

        // SAFETY: the pixmaps last as long as the connection, which the display keeps.
        let surface = unsafe {
            current.copy_to_pixmap(NativePixmap::X11(copy)).unwrap();
            config.surface().native_pixmap(NativePixmap::X11(pixmap)).unwrap()
        };
        eventually([200, 10, 130], || pixel(&window.0, copy));
        // Mesa's software path never writes a pixmap surface back, so only its size is checked.
        assert_eq!((surface.width().unwrap(), surface.height().unwrap()), (48, 24));
        drop(draw(&config, &surface, [1, 2, 3]));
    });
}

#[test]
#[ignore = "needs Xvfb: run `scripts/test x11`"]
fn the_example_draws_opaque_or_with_alpha() {
    let server = connect();
    let root = server.setup().roots[0].root;
    let opaque = example(&[]);
    eventually(ORANGE, || pixel(&server, root));
    drop(opaque);
    let _transparent = example(&["--transparent"]);
    let of_a_deep_window = || {
        server.query_tree(root).ok()?.reply().ok()?.children.into_iter().find_map(|window| {
            let image = server.get_image(ImageFormat::Z_PIXMAP, window, 20, 10, 1, 1, !0).ok()?;
            let image = image.reply().ok().filter(|image| image.depth == 32)?;
            Some([2, 1, 0, 3].map(|at| image.data[at]))
        })
    };
    eventually(Some(FAINT_ORANGE), of_a_deep_window);
}

#[test]
#[ignore = "needs Xvfb: run `scripts/test x11`"]
fn the_headless_path_leaves_a_reachable_server_alone() {
    let egl = Egl::load().unwrap();
    assert_eq!(egl.headless_display().unwrap().platform(), Platform::Device);
    let on_x11 = egl.display().default_platform().unwrap();
    assert!(on_x11.config().surface_types(SurfaceTypes::WINDOW).choose().is_ok());
}

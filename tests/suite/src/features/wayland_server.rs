//! The suite as a compositor, with the driver's own Wayland client on another thread.

use std::{
    os::unix::net::UnixStream,
    ptr::NonNull,
    sync::{Arc, mpsc},
    thread,
    time::Duration,
};

use egl_loader::{
    ErrorKind, Rect,
    image::{ImageTarget, WaylandLayout},
};
use test_assertions::*;
use wayland_server::{
    Client, DataInit, Dispatch, DisplayHandle, GlobalDispatch, New, Resource,
    backend::ClientData,
    protocol::{
        wl_buffer::WlBuffer,
        wl_callback::WlCallback,
        wl_compositor::{self, WlCompositor},
        wl_surface::{self, WlSurface},
    },
};

use super::window::{HEIGHT, WIDTH, Window};
use crate::{
    feature::{Outcome, Stop, display_with, gles, offered},
    systems::wayland::WaylandWindow,
    textures::{BLUE, Painter, RED},
};

features! {
    "compositor/client-buffer": a_client_s_buffer_is_imported_upright, draws;
}

/// What the client has sent.
#[derive(Default)]
struct Compositor {
    buffer: Option<WlBuffer>,
    damage: Vec<[i32; 4]>,
    committed: bool,
}

struct Anonymous;

impl ClientData for Anonymous {}

impl GlobalDispatch<WlCompositor, ()> for Compositor {
    fn bind(
        _: &mut Self,
        _: &DisplayHandle,
        _: &Client,
        new: New<WlCompositor>,
        (): &(),
        init: &mut DataInit<'_, Self>,
    ) {
        init.init(new, ());
    }
}

macro_rules! serve {
    ($($kind:ty: |$state:pat_param, $request:pat_param, $init:pat_param| $body:expr;)+) => {$(
        impl Dispatch<$kind, ()> for Compositor {
            fn request(
                $state: &mut Self,
                _: &Client,
                _: &$kind,
                $request: <$kind as Resource>::Request,
                (): &(),
                _: &DisplayHandle,
                $init: &mut DataInit<'_, Self>,
            ) {
                $body
            }
        }
    )+};
}

serve! {
    WlCallback: |_, _, _| {};
    WlCompositor: |_, request, init| if let wl_compositor::Request::CreateSurface { id } = request {
        init.init(id, ());
    };
    WlSurface: |state, request, init| match request {
        wl_surface::Request::Attach { buffer, .. } => state.buffer = buffer,
        wl_surface::Request::DamageBuffer { x, y, width, height } => state.damage.push([x, y, width, height]),
        wl_surface::Request::Frame { callback } => drop(init.init(callback, ())),
        wl_surface::Request::Commit => state.committed = state.buffer.is_some(),
        _ => {}
    };
}

/// Sends one frame, which is red above and blue below, and stays until it is told to go.
fn client(socket: UnixStream, go: mpsc::Receiver<()>) -> Outcome {
    let window = WaylandWindow::without_shell(socket)?;
    let surface = window.surface();
    let current = surface.display().context().build()?.make_current_with(surface)?;
    fill(&current, RED);
    let (width, height) = (WIDTH as i32, HEIGHT as i32 / 2);
    Painter::new(&current).fill_rect(Rect { x: 0, y: 0, width, height }, BLUE);
    current.fence()?.wait(Duration::MAX)?;
    current.swap_buffers_with_damage(&[Rect { x: 1, y: 2, width: 3, height: 4 }])?;
    go.recv().ok();
    Ok(())
}

fn a_client_s_buffer_is_imported_upright() -> Outcome {
    let display = display_with(&["EGL_WL_bind_wayland_display"])?;
    let mut server =
        offered(wayland_server::Display::<Compositor>::new().ok(), "libwayland-server")?;
    let pointer = NonNull::new(server.handle().backend_handle().display_ptr().cast()).unwrap();
    // SAFETY: it is this thread's wl_display, and outlives the binding.
    let binding = unsafe { display.bind_wayland_display(pointer) };
    if binding.is_err() && display.device()?.drm_render_node().is_none() {
        fails(binding, ErrorKind::Unsupported, &["DRM node"]);
        return Err(Stop::NotOffered("a DRM node".into()));
    }
    let (binding, mut state) = (binding?, Compositor::default());
    let ((near, far), (stop, go)) = (UnixStream::pair()?, mpsc::channel());
    server.handle().create_global::<Compositor, WlCompositor, ()>(4, ());
    server.handle().insert_client(near, Arc::new(Anonymous))?;
    let client = thread::spawn(move || client(far, go));
    let mut serve_until = |state: &mut Compositor, done: fn(&Compositor) -> bool| {
        while !done(state) && !client.is_finished() {
            server.dispatch_clients(state).and_then(|_| server.flush_clients())?;
            thread::sleep(Duration::from_millis(1));
        }
        Outcome::Ok(())
    };
    serve_until(&mut state, |state| state.committed)?;

    if let Some(buffer) = &state.buffer {
        // Wayland counts rows from the top.
        assert_eq!(state.damage, [[1, HEIGHT as i32 - 2 - 4, 3, 4]]);
        let buffer = NonNull::new(buffer.id().as_ptr().cast()).unwrap();
        // SAFETY: the client keeps its buffer until it is told to go, and the image is only read.
        let (found, image) =
            unsafe { (binding.query_buffer(buffer)?.unwrap(), binding.import(buffer, 0)?) };
        assert_eq!((found.width, found.height, found.layout), (WIDTH, HEIGHT, WaylandLayout::Rgb));
        let current = gles(&display, 2, 0)?;
        let painter = Painter::new(&current);
        let texture = painter.texture(glow::TEXTURE_2D);
        current.bind_image(&image, ImageTarget::Texture2d)?;
        let rows = [0.1, 0.9].map(|down| painter.sample_texture(texture, glow::TEXTURE_2D, down));
        assert_eq!(rows, if found.y_inverted { [RED, BLUE] } else { [BLUE, RED] });
    }
    drop(stop);
    serve_until(&mut state, |_| false)?;
    client.join().unwrap()?;
    assert!(state.committed);
    Ok(())
}

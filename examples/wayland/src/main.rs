//! Draws in a Wayland window, using `wayland-client` directly instead of a toolkit.
//!
//! Run it with `cargo run -p wayland-example [FRAMES]`.
//!
//! The program draws a frame each time the compositor sends a frame callback. A hidden window gets
//! no callbacks. The program then sleeps in its event loop, where it still handles other events,
//! instead of blocking inside a buffer swap.

use std::{error::Error, ptr::NonNull};

use egl_loader::{Egl, NativeDisplay, NativeWindow};
use wayland_client::{
    Connection, Dispatch, Proxy, QueueHandle, delegate_noop,
    globals::{GlobalListContents, registry_queue_init},
    protocol::{
        wl_callback::{self, WlCallback},
        wl_compositor::WlCompositor,
        wl_registry::{self, WlRegistry},
        wl_surface::WlSurface,
    },
};
use wayland_protocols::xdg::shell::client::{
    xdg_surface::{self, XdgSurface},
    xdg_toplevel::{self, XdgToplevel},
    xdg_wm_base::{self, XdgWmBase},
};

const GL_COLOR_BUFFER_BIT: u32 = 0x4000;

egl_loader::gl_functions! {
    struct Gl {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
        fn glViewport(x: u32, y: u32, width: u32, height: u32);
    }
}

/// The state of the window, as the compositor's events have reported it.
struct State {
    size: (u32, u32),
    /// The serial of a configure event (a new size or state) that the next frame must acknowledge.
    configure: Option<u32>,
    is_frame_due: bool,
    is_closed: bool,
}

fn main() -> Result<(), Box<dyn Error>> {
    let frames: u64 = std::env::args().nth(1).map_or(Ok(u64::MAX), |text| text.parse())?;
    let connection = Connection::connect_to_env()?;
    let (globals, mut queue) = registry_queue_init::<State>(&connection)?;
    let events = queue.handle();
    let wl_surface =
        globals.bind::<WlCompositor, _, _>(&events, 1..=4, ())?.create_surface(&events, ());
    let role = globals.bind::<XdgWmBase, _, _>(&events, 1..=1, ())?.get_xdg_surface(
        &wl_surface,
        &events,
        (),
    );
    role.get_toplevel(&events, ()).set_title("egl-loader".into());
    wl_surface.commit();
    let mut state =
        State { size: (320, 200), configure: None, is_frame_due: true, is_closed: false };
    // Wayland does not allow a window to show a frame before its first configure event.
    while state.configure.is_none() {
        queue.blocking_dispatch(&mut state)?;
    }

    let native = NativeDisplay::Wayland(connection.backend().display_ptr().cast());
    // SAFETY: `native` points to the connection's `wl_display`, and `keep_alive` keeps the
    // connection open for as long as EGL uses it.
    let display = unsafe { Egl::load()?.display().keep_alive(connection.clone()).native(native) }?;
    let config = display.config().choose()?;
    let pointer = NonNull::new(wl_surface.id().as_ptr().cast()).ok_or("the surface has gone")?;
    let window =
        NativeWindow::Wayland { surface: pointer, width: state.size.0, height: state.size.1 };
    // SAFETY: `pointer` is a `wl_surface` of the display's connection, and this program never
    // destroys it.
    let surface = unsafe { config.surface().native_window(window) }?;
    let current = display.context().config(&config).build()?.make_current_with(&surface)?;
    let gl = Gl::load(&current)?;
    // The frame callbacks set the pace, so a swap must not wait for the compositor too.
    current.set_swap_interval(0)?;

    let mut drawn = 0;
    while drawn < frames && !state.is_closed {
        if !state.is_frame_due {
            queue.blocking_dispatch(&mut state)?;
            continue;
        }
        if let Some(serial) = state.configure.take() {
            role.ack_configure(serial);
        }
        let (width, height) = state.size;
        // On Wayland the program decides the size of its surface, so EGL has to be told.
        surface.resize(width, height)?;
        // SAFETY: GL calls need a current context, and `current` keeps it current.
        unsafe {
            gl.glViewport(0, 0, width, height);
            gl.glClearColor(1.0, 0.4, (drawn % 256) as f32 / 255.0, 1.0);
            gl.glClear(GL_COLOR_BUFFER_BIT);
        }
        // Request the next frame callback before the swap, because the swap commits the surface.
        wl_surface.frame(&events, ());
        current.swap_buffers()?;
        (state.is_frame_due, drawn) = (false, drawn + 1);
    }
    println!("drew {drawn} frames");
    Ok(())
}

/// Implements `Dispatch` for a type of Wayland object. It handles the listed events, and ignores
/// the rest.
macro_rules! on_event {
    ($kind:ty, $data:ty: |$state:pat_param, $object:pat_param| $($event:pat => $action:expr),*) => {
        impl Dispatch<$kind, $data> for State {
            fn event(
                $state: &mut Self,
                $object: &$kind,
                event: <$kind as Proxy>::Event,
                _: &$data,
                _: &Connection,
                _: &QueueHandle<Self>,
            ) {
                match event {
                    $($event => $action,)*
                    _ => {}
                }
            }
        }
    };
}

delegate_noop!(State: WlCompositor);
delegate_noop!(State: ignore WlSurface);
on_event!(WlRegistry, GlobalListContents: |_, _| wl_registry::Event::Global { .. } => {});
on_event!(WlCallback, (): |state, _| wl_callback::Event::Done { .. } => state.is_frame_due = true);
on_event!(XdgWmBase, (): |_, shell| xdg_wm_base::Event::Ping { serial } => shell.pong(serial));
on_event!(XdgSurface, (): |state, _|
    xdg_surface::Event::Configure { serial } => state.configure = Some(serial)
);
on_event!(XdgToplevel, (): |state, _|
    xdg_toplevel::Event::Close => state.is_closed = true,
    xdg_toplevel::Event::Configure { width: width @ 1.., height: height @ 1.., .. } => {
        state.size = (width.unsigned_abs(), height.unsigned_abs());
    }
);

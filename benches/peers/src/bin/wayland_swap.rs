//! `wayland_swap LIBRARY ROUNDS` swaps a small window of the compositor at `WAYLAND_DISPLAY`, and
//! prints the nanoseconds of a swap.

use std::ptr::NonNull;

use egl_loader::{Egl, NativeDisplay, NativeWindow};
use peers::{Result, repeat};
use wayland_client::{
    Connection, Dispatch, Proxy, QueueHandle, delegate_noop,
    globals::{GlobalListContents, registry_queue_init},
    protocol::{wl_compositor::WlCompositor, wl_registry, wl_surface::WlSurface},
};

struct Events;

delegate_noop!(Events: WlCompositor);
delegate_noop!(Events: ignore WlSurface);

impl Dispatch<wl_registry::WlRegistry, GlobalListContents> for Events {
    fn event(
        _: &mut Self,
        _: &wl_registry::WlRegistry,
        _: wl_registry::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }
}

fn main() -> Result<()> {
    let [_, library, rounds] = &Vec::from_iter(std::env::args())[..] else {
        return Err("usage: wayland_swap raw|egl-loader|without-poll ROUNDS".into());
    };
    let connection = Connection::connect_to_env()?;
    let (globals, queue) = registry_queue_init::<Events>(&connection)?;
    let compositor: WlCompositor = globals.bind(&queue.handle(), 1..=4, ())?;
    let window = compositor.create_surface(&queue.handle(), ());
    let surface = NonNull::new(window.id().as_ptr().cast()).ok_or("no surface")?;

    let mut builder = Egl::load()?.display();
    // SAFETY: the compositor outlives this program, and the connection and window outlive the rest.
    let surface = unsafe {
        if library == "without-poll" {
            builder = builder.force_quirk("IGNORES_CLOSED_CONNECTION", false)?;
        }
        let display =
            builder.native(NativeDisplay::Wayland(connection.backend().display_ptr().cast()))?;
        let window = NativeWindow::Wayland { surface, width: 8, height: 8 };
        display.config().choose()?.surface().native_window(window)?
    };
    let display = surface.display();
    let current =
        display.context().config(surface.config()).build()?.make_current_with(&surface)?;
    current.set_swap_interval(0)?;
    let (swap, raw) = (display.egl().core().eglSwapBuffers, surface.as_raw());
    match &**library {
        // SAFETY: the surface is current.
        "raw" => repeat(rounds.parse()?, || assert!(unsafe { swap(display.as_raw(), raw) } != 0)),
        _ => repeat(rounds.parse()?, || current.swap_buffers().unwrap()),
    }
}

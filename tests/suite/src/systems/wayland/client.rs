//! A connection to a compositor, and windows on it.

use std::{
    ffi::c_void,
    ptr::NonNull,
    sync::{Arc, Mutex},
};

use raw_window_handle::{WaylandDisplayHandle, WaylandWindowHandle};
use wayland_client::{
    Connection, Dispatch, EventQueue, Proxy, QueueHandle,
    backend::ObjectId,
    delegate_noop,
    globals::{GlobalList, GlobalListContents, registry_queue_init},
    protocol::{
        wl_buffer::WlBuffer, wl_compositor::WlCompositor, wl_registry::WlRegistry,
        wl_surface::WlSurface,
    },
};
use wayland_protocols::xdg::shell::client::{
    xdg_surface::{self, XdgSurface},
    xdg_toplevel::XdgToplevel,
    xdg_wm_base::XdgWmBase,
};

use crate::{
    feature::{Outcome, offered},
    systems::{Handles, Native},
};

struct Events;

delegate_noop!(Events: WlCompositor);
delegate_noop!(Events: ignore WlSurface);
delegate_noop!(Events: ignore XdgWmBase);
delegate_noop!(Events: ignore XdgToplevel);

impl Dispatch<WlRegistry, GlobalListContents> for Events {
    fn event(
        _: &mut Self,
        _: &WlRegistry,
        _: <WlRegistry as Proxy>::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }
}

impl Dispatch<XdgSurface, ()> for Events {
    fn event(
        _: &mut Self,
        surface: &XdgSurface,
        event: xdg_surface::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let xdg_surface::Event::Configure { serial } = event {
            surface.ack_configure(serial);
        }
    }
}

pub struct Client {
    pub connection: Connection,
    globals: GlobalList,
    queue: Mutex<EventQueue<Events>>,
}

struct OwnedSurface(WlSurface, Option<(XdgSurface, XdgToplevel)>, Arc<Client>);

impl Client {
    pub fn connect() -> Outcome<Arc<Self>> {
        Self::on(offered(Connection::connect_to_env().ok(), "a compositor at WAYLAND_DISPLAY")?)
    }

    pub fn on(connection: Connection) -> Outcome<Arc<Self>> {
        let (globals, queue) = registry_queue_init(&connection)?;
        Ok(Arc::new(Self { connection, globals, queue: queue.into() }))
    }

    fn new_surface(&self, events: &QueueHandle<Events>) -> Outcome<WlSurface> {
        Ok(self.globals.bind::<WlCompositor, _, _>(events, 1..=4, ())?.create_surface(events, ()))
    }

    /// A `wl_surface`. With `toplevel` it is a window that is ready for its first frame.
    pub fn surface(self: &Arc<Self>, toplevel: bool) -> Outcome<(NonNull<c_void>, Native)> {
        let mut queue = self.queue.lock().unwrap();
        let events = queue.handle();
        let mut owned = OwnedSurface(self.new_surface(&events)?, None, self.clone());
        if toplevel {
            let shell = self.globals.bind::<XdgWmBase, _, _>(&events, 1..=1, ());
            let role = offered(shell.ok(), "xdg_wm_base")?.get_xdg_surface(&owned.0, &events, ());
            owned.1 = Some((role.clone(), role.get_toplevel(&events, ())));
            owned.0.commit();
            // A compositor may answer only when it is next idle.
            queue.roundtrip(&mut Events)?;
            queue.roundtrip(&mut Events)?;
        }
        let display = NonNull::new(self.connection.backend().display_ptr().cast()).unwrap();
        let surface = NonNull::new(owned.0.id().as_ptr().cast()).unwrap();
        let (display, window) =
            (WaylandDisplayHandle::new(display), WaylandWindowHandle::new(surface));
        Ok((
            surface,
            Handles { display: display.into(), window: window.into(), owner: Arc::new(owned) },
        ))
    }

    /// # Safety
    ///
    /// They are a live `wl_surface` and `wl_buffer` of this connection.
    pub unsafe fn show(&self, surface: NonNull<c_void>, buffer: NonNull<c_void>) -> Outcome {
        // SAFETY: the caller guarantees that the pointers are a live `wl_surface` and a live
        // `wl_buffer` of this connection.
        let (surface, buffer) = unsafe {
            let id = |interface, proxy: NonNull<c_void>| {
                ObjectId::from_ptr(interface, proxy.as_ptr().cast())
            };
            (id(WlSurface::interface(), surface)?, id(WlBuffer::interface(), buffer)?)
        };
        let surface = WlSurface::from_id(&self.connection, surface)?;
        surface.attach(Some(&WlBuffer::from_id(&self.connection, buffer)?), 0, 0);
        surface.damage(0, 0, i32::MAX, i32::MAX);
        surface.commit();
        Ok(self.connection.flush()?)
    }

    /// Breaks a rule of the protocol, for which the compositor closes the connection.
    pub fn get_thrown_out(&self) {
        let events = self.queue.lock().unwrap().handle();
        self.new_surface(&events).ok().unwrap().set_buffer_scale(0);
        self.connection.flush().unwrap();
    }
}

impl Drop for OwnedSurface {
    fn drop(&mut self) {
        if let Some((role, toplevel)) = &self.1 {
            toplevel.destroy();
            role.destroy();
        }
        self.0.destroy();
        self.2.connection.flush().ok();
    }
}

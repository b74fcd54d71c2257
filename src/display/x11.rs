//! Queries to the X server of a display about its screen, windows and pixmaps.

use super::Display;
use crate::{
    Result,
    native::x11::{Screen, Server},
    state::Check,
};

impl Display {
    /// Returns a connection to the display's X server, if there is one. The result must not outlive
    /// the display.
    fn x11_server(&self) -> Option<Server> {
        let origin = self.origin();
        // A forked child must not write to its parent's connection.
        let connect = origin.x11.filter(|_| self.instance().is_alive(Check::Cached))?;
        // SAFETY: the native pointer is null or a connection of the kind that the platform names.
        // That connection outlives the display, and the result does not.
        unsafe { connect(origin.platform, origin.native.0) }
    }

    /// Returns the visuals of the display's X screen, or `None` if there is no X server to query.
    pub(crate) fn x11_screen(&self) -> Option<&Screen> {
        self.0.x11_screen.get_or_init(|| self.x11_server()?.screen(self.origin().screen)).as_ref()
    }

    /// Returns the id of an X window's visual, or `None` if there is no X server to query. This
    /// takes one round trip.
    pub(crate) fn x11_visual_of(&self, window: u32) -> Result<Option<u32>> {
        self.check_alive(Check::Cached)?;
        self.ensure_connected()?;
        let names = [c"xcb_get_window_attributes", c"xcb_get_window_attributes_reply"];
        match self.x11_server().and_then(|server| server.query(names, window)) {
            Some(None) => Err(error!(
                WindowLost,
                "the X server has no window {window:#x}; it has been destroyed"
            )),
            visual => self.ensure_connected().map(|()| visual.flatten()),
        }
    }

    /// Returns an error if the X server reports that `id` is not a pixmap. If the driver used such
    /// an id, Xlib's error handler would exit the process.
    pub(crate) fn ensure_x11_pixmap(&self, id: u32) -> Result<()> {
        let query = |names| self.x11_server().and_then(|server| server.query(names, id));
        let is_drawable = query([c"xcb_get_geometry", c"xcb_get_geometry_reply"]) != Some(None);
        let is_window = query([c"xcb_get_window_attributes", c"xcb_get_window_attributes_reply"])
            .flatten()
            .is_some();
        if is_window || !is_drawable {
            return Err(error!(InvalidArgument, "the X server has no pixmap {id:#x}"));
        }
        self.ensure_connected()
    }
}

//! Protects a display against termination by other code, a closed connection and forks.

use std::sync::atomic::Ordering::Relaxed;

use super::{Display, scratch::on_new_thread};
use crate::{Quirk, native::connection, raw::KhrReusableSync};

impl Display {
    /// Sets up the workarounds that all users of the `EGLDisplay` share.
    ///
    /// `is_exposed` says whether other code can terminate the display. `is_new` says whether the
    /// caller has just initialised the display.
    ///
    /// # Safety
    ///
    /// The display's native pointer must be null or valid for its platform.
    pub(super) unsafe fn protect(&self, is_exposed: bool, is_new: bool) {
        let (instance, origin) = (self.instance(), self.origin());
        instance.waived_quirks.fetch_and(self.0.switches.off.0, Relaxed);
        if is_exposed && self.has_quirk(Quirk::REUSES_HANDLES_AFTER_TERMINATE) {
            self.add_sentinel();
        }
        if self.has_quirk(Quirk::IGNORES_CLOSED_CONNECTION) {
            // SAFETY: the caller guarantees that the pointer suits the platform.
            if let Some(socket) = unsafe { connection::socket_of(origin.platform, origin.native.0) }
            {
                instance.socket.get_or_init(|| socket);
            }
        }
        if self.0.switches.off.contains(Quirk::STARTS_THREADS_WITH_FIRST_CONTEXT) {
            instance.forbid_forks();
        } else if is_new && self.has_quirk(Quirk::STARTS_THREADS_WITH_FIRST_CONTEXT) {
            instance.allow_forks();
        }
    }

    /// Creates the termination sentinel: a hidden sync object whose handle becomes invalid when the
    /// display is terminated.
    fn add_sentinel(&self) {
        let instance = self.instance();
        let create = || {
            let functions: KhrReusableSync = self.scope().optional_table()?;
            // SAFETY: the functions belong to this display. The sentinel needs a driver that
            // validates sync handles. Mesa and ANGLE do, and for any other driver the caller of
            // `force_quirk` has guaranteed it.
            unsafe { instance.driver.create_sentinel(instance.raw, functions) }
        };
        // Mesa refuses to create a sync object while a context of another display is current. So if
        // any context is current, use a new thread.
        instance.ensure_sentinel(|| {
            if self.egl().current_context().is_none() {
                return create();
            }
            let mut sentinel = None;
            on_new_thread(&mut || sentinel = create());
            sentinel
        });
        if !instance.has_sentinel() {
            log!(
                warn,
                "the driver gave no termination sentinel; if other code terminates this display and \
                 initialises it again, that will not be noticed"
            );
        }
    }
}

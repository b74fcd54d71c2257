//! Keeping this thread's guards true while one of their surfaces is made again.

use super::{binding::Handles, stack};
use crate::{Display, Result, base::handle::Handle};

/// Runs `make`, which destroys the surface `old` and gives another, with `old` not current. Then the
/// new one is wherever the old one was.
pub(crate) fn replace_surface(
    display: &Display,
    old: Handle,
    make: &dyn Fn() -> Result<Handle>,
) -> Result<()> {
    let (egl, raw) = (display.egl(), Handle(display.as_raw()));
    let bound = Handles::observe(egl);
    let is_bound = bound.display == raw && [bound.draw, bound.read].contains(&old);
    if is_bound {
        // SAFETY: the display is alive.
        unsafe { bound.release(egl) }?;
    }
    let new = make()?;
    let change = |handles: Handles| {
        let now = |surface| if (handles.display, surface) == (raw, old) { new } else { surface };
        Handles { draw: now(handles.draw), read: now(handles.read), ..handles }
    };
    stack::change_handles(egl.resolver().identity(), &change);
    // SAFETY: the rest was current a moment ago, and no code of the program's has run since.
    if is_bound { unsafe { change(bound).make_current(egl) } } else { Ok(()) }
}

//! What a guard holds, each claimed for this thread until it is dropped.

use crate::{Context, Result, Surface, state::thread_lock::this_thread};

pub(super) struct Objects {
    pub(super) context: Context,
    pub(super) draw: Option<Surface>,
    /// Only if it is another than `draw`.
    other_read: Option<Surface>,
}

impl Objects {
    #[inline(always)]
    pub(super) fn claim(context: &Context, surfaces: Option<(&Surface, &Surface)>) -> Result<Self> {
        let thread = this_thread();
        context.claim().take_for(thread, "context")?;
        let mut objects = Self { context: context.clone(), draw: None, other_read: None };
        let claimed = |surface: &Surface| {
            context.display().ensure_same(surface.display(), "surface")?;
            surface.claim().take_for(thread, "surface").map(|()| Some(surface.clone()))
        };
        if let Some((draw, read)) = surfaces {
            objects.draw = claimed(draw)?;
            if read != draw {
                objects.other_read = claimed(read)?;
            }
        }
        Ok(objects)
    }

    /// A driver may take a frame's buffer when a surface is made current.
    #[inline]
    pub(super) fn may_have_buffers(&self) {
        self.for_each_surface(|surface| surface.renewal().set_has_buffer(true));
    }

    /// The one to draw to, and the one to read from.
    #[inline]
    pub(super) fn surfaces(&self) -> Option<(&Surface, &Surface)> {
        self.draw.as_ref().map(|draw| (draw, self.other_read.as_ref().unwrap_or(draw)))
    }

    #[inline]
    fn for_each_surface(&self, action: impl Fn(&Surface)) {
        self.draw.iter().for_each(&action);
        self.other_read.iter().for_each(&action);
    }
}

impl Drop for Objects {
    #[inline]
    fn drop(&mut self) {
        self.for_each_surface(|surface| surface.claim().give_back());
        self.context.claim().give_back();
    }
}

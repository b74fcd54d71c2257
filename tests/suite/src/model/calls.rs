//! Drawing, presenting and asking, with extreme arguments.

use egl_loader::{
    ConfigAttribute, Current, ErrorKind, MultisampleResolve, Rect, Result, SurfaceAttribute,
    SwapBehavior,
};
use test_assertions::Paint;

use super::{
    step::{Done, actions},
    world::{Held, Turn},
};

actions! {
    10 draw;
    8 swap;
    4 frame_call;
    3 look_up;
    4 pbuffer_as_texture;
    4 resize;
    3 surface_attribute;
    2 ask;
}

const NUMBERS: &[i32] = &[i32::MIN, -70, -1, 0, 1, 5, 47, 64, 65, 40_000, i32::MAX - 1, i32::MAX];

impl Turn<'_> {
    /// Runs `call` on one of this thread's guards, with the place of its display and whether it is
    /// current. If `needs_context`, it must succeed on no other context.
    pub fn on_guard(
        &mut self,
        needs_context: bool,
        call: impl FnOnce(&mut Turn, &Current, usize, bool) -> Done,
    ) -> Done {
        let newest = self.guards.len().checked_sub(1).filter(|_| !self.one_in(4));
        let at = newest.or_else(|| self.place(self.guards.len()))?;
        let (guard, bound) = (self.guards.remove(at), self.state().bound);
        self.touch(guard.life);
        let (was_stale, is_current) = (self.is_stale, guard.binding == bound && !self.is_stale);
        let done = call(self, &guard.current, guard.life, is_current);
        match &done {
            Some(Ok(())) if needs_context && !was_stale => assert_eq!(bound[3], guard.binding[3]),
            Some(Err(error)) => assert!(error.kind() != ErrorKind::NotCurrent || !is_current),
            _ => {}
        }
        self.guards.insert(at, guard);
        done
    }

    fn rects(&mut self) -> Vec<Rect> {
        let [x, y, width, height] = [(); 4].map(|()| self.pick(NUMBERS));
        let usual = Rect { x: 0, y: 0, width: 1, height: 1 };
        [Rect { x, y, width, height }, usual].repeat(self.pick(&[0, 1, 1, 1, 400, 100_000]))
    }
}

fn draw(turn: &mut Turn) -> Done {
    turn.on_guard(true, |turn, current, _, is_current| {
        let surface = current.draw_surface().filter(|_| is_current)?;
        let (gl, shade, mut pixel) =
            (Paint::load(current).unwrap(), turn.pick(&[0, 255]), [9_u8; 4]);
        // SAFETY: the context is current, and there is room for one pixel.
        let is_right = unsafe {
            while gl.glGetError() != glow::NO_ERROR {}
            gl.glClearColor(f32::from(shade) / 255.0, 1.0, 0.0, 1.0);
            gl.glClear(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT | glow::STENCIL_BUFFER_BIT);
            gl.glReadPixels(0, 0, 1, 1, glow::RGBA, glow::UNSIGNED_BYTE, pixel.as_mut_ptr().cast());
            pixel[..3] == [shade, 255, 0] || gl.glGetError() != glow::NO_ERROR
        };
        // Desktop OpenGL may have no draw buffer, and a texture or a huge surface no pixels.
        let is_plain = turn.world.draws
            && current.context().api() == egl_loader::Api::Gles
            && current.read_surface() == Some(surface)
            && surface.attribute(SurfaceAttribute::TextureFormat).ok()?
                != egl_loader::sys::EGL_TEXTURE_RGBA
            && [surface.width().ok()?, surface.height().ok()?]
                .iter()
                .all(|side| (1..=256).contains(side));
        assert!(is_right || !is_plain, "{pixel:?} was not drawn");
        Some(Ok(()))
    })
}

fn swap(turn: &mut Turn) -> Done {
    turn.on_guard(true, |turn, current, _, _| {
        // A compositor would hold back the frames of a window that others cover.
        Some(current.set_swap_interval(0).and_then(|()| {
            match turn.pick(&["plain", "damage", "region"]) {
                "plain" => current.swap_buffers(),
                "damage" => current.swap_buffers_with_damage(&turn.rects()),
                _ => current.set_damage_region(&turn.rects()).and(current.swap_buffers()),
            }
        }))
    })
}

fn frame_call(turn: &mut Turn) -> Done {
    turn.on_guard(true, |turn, current, _, _| {
        Some(match turn.pick(&["age", "interval", "client", "native", "flush", "single"]) {
            "age" => current.buffer_age().map(drop),
            "interval" => current.set_swap_interval(turn.pick(&[0, 1, 1 << 31, u32::MAX])),
            "client" => current.wait_client(),
            "native" => current.wait_native(),
            "flush" => current.flush(),
            _ => current.is_single_buffered().map(drop),
        })
    })
}

fn look_up(turn: &mut Turn) -> Done {
    turn.on_guard(false, |turn, current, _, _| {
        let name = turn.pick(&["glClear", "glBegin", "glDispatchCompute", "", "gl\0Clear", "glé"]);
        let info = current.gl_info().map(|info| assert_eq!(info.api(), current.context().api()));
        Some(info.and_then(|()| current.gl_function(name)).map(drop))
    })
}

fn pbuffer_as_texture(turn: &mut Turn) -> Done {
    turn.on_guard(true, |turn, current, life, is_current| {
        let pbuffer = turn.some(|all| &all.surfaces, Some(life))?.value;
        if is_current {
            super::sharing::new_texture(current, 0);
        }
        let bound = current.bind_pbuffer(&pbuffer);
        Some(if turn.one_in(4) { bound } else { bound.and(current.release_pbuffer(&pbuffer)) })
    })
}

fn resize(turn: &mut Turn) -> Done {
    let (Held { value, life }, (width, height)) =
        (turn.some(|all| &all.surfaces, None)?, turn.size());
    let is_taken = turn.is_guarded_elsewhere(life, 0, &[value.as_raw() as usize]);
    let outcome = value.resize(width, height);
    assert!(outcome.is_err() || !is_taken || turn.world.lives.iter().any(|life| life.ended));
    Some(outcome)
}

fn surface_attribute(turn: &mut Turn) -> Done {
    let surface = turn.some(|all| &all.surfaces, None)?.value;
    Some(match turn.pick(&["level", "behavior", "resolve", "label"]) {
        "level" => surface.set_mipmap_level(turn.pick(&[0, 1, 40, i32::MAX as u32, u32::MAX])),
        "behavior" => surface
            .set_swap_behavior(turn.pick(&[SwapBehavior::Preserved, SwapBehavior::Destroyed])),
        "resolve" => surface.set_multisample_resolve(MultisampleResolve::Box),
        _ => surface.set_label("a\0label"),
    })
}

fn ask(turn: &mut Turn) -> Done {
    let (surface, context) =
        (turn.some(|all| &all.surfaces, None), turn.some(|all| &all.contexts, None)?);
    let (token, display) = (0x3020 + turn.place(0x80)? as i32, context.value.display());
    let answers = || -> Result<()> {
        if let Some(Held { value: surface, .. }) = surface {
            SurfaceAttribute::from_raw(token).map(|key| surface.attribute(key)).transpose()?;
            ConfigAttribute::from_raw(token)
                .map(|key| surface.config().attribute(key))
                .transpose()?;
        }
        context.value.priority().and(display.vendor()).and(display.configs())?;
        display.device().map(|device| drop((device.to_string(), device.uuid())))
    };
    Some(answers())
}

//! Rectangles of a surface. Drivers add their sides without care, and copy the pixels that they name.

use std::{
    borrow::Cow,
    sync::atomic::{AtomicBool, AtomicI32, Ordering::Relaxed},
};

use super::Surface;
use crate::{Result, base::limits::MAX_SIDE};

/// Drivers put the list on their stack, and a compositor ends a client that floods its socket.
const MAX_RECTS: usize = 1024;

/// A rectangle of pixels, whose origin is the surface's bottom left corner.
///
/// ```
/// # use egl_loader::*;
/// # let surface = Egl::load()?.headless_display()?.config().choose()?.surface().pbuffer(64, 64)?;
/// # let current = surface.display().context().build()?.make_current_with(&surface)?;
/// current.swap_buffers_with_damage(&[Rect { x: 0, y: 0, width: 16, height: 8 }])?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Rect {
    /// Its left edge.
    pub x: i32,
    /// Its bottom edge.
    pub y: i32,
    /// Its width.
    pub width: i32,
    /// Its height.
    pub height: i32,
}

impl Rect {
    /// Its part of a surface of this size, unless that is empty.
    #[inline]
    fn within(self, [width, height]: [i32; 2]) -> Option<Self> {
        let span = |start: i32, length: i32, most: i32| {
            let (start, end) = (start.max(0), start.saturating_add(length).min(most));
            (start < end).then(|| (start, end - start))
        };
        let (x, width) = span(self.x, self.width, width)?;
        let (y, height) = span(self.y, self.height, height)?;
        Some(Self { x, y, width, height })
    }

    /// The smallest that has both, which are within a surface.
    fn around(self, other: Self) -> Self {
        let (x, y) = (self.x.min(other.x), self.y.min(other.y));
        let width = (self.x + self.width).max(other.x + other.width) - x;
        let height = (self.y + self.height).max(other.y + other.height) - y;
        Self { x, y, width, height }
    }
}

/// The size that a surface is known to have, or 0. On X11, asking for it takes a round trip.
#[derive(Default)]
pub(super) struct Extent {
    size: [AtomicI32; 2],
    /// Whether the window can change its size without `resize`. The size is then known only until
    /// the next swap.
    follows_window: AtomicBool,
}

impl Extent {
    pub(super) fn set_follows_window(&self, follows: bool) {
        self.follows_window.store(follows, Relaxed);
    }

    /// Records the driver's `size`. `told` is the last argument of `resize`.
    #[inline]
    pub(super) fn set(&self, size: [i32; 2], told: Option<[i32; 2]>) {
        // A frame that was begun before a resize has the old size, and the next will not.
        let size = size.map(usable_side);
        let told = told.unwrap_or(size);
        self.size[0].store(size[0].min(told[0]), Relaxed);
        self.size[1].store(size[1].min(told[1]), Relaxed);
    }

    #[inline]
    pub(super) fn forget(&self) {
        self.size[0].store(0, Relaxed);
    }

    #[inline]
    pub(super) fn swapped(&self) {
        if self.follows_window.load(Relaxed) {
            self.forget();
        }
    }
}

impl Surface {
    /// What can be given to the driver for `rects`. An empty list stands for the whole surface.
    #[inline]
    pub(crate) fn clip<'a>(&self, rects: &'a [Rect]) -> Result<Cow<'a, [Rect]>> {
        if rects.is_empty() || self.has_room_for(rects) {
            return Ok(rects.into());
        }
        let size = [self.width()? as i32, self.height()? as i32].map(usable_side);
        self.0.extent.set(size, self.0.history.told());
        Ok(if fit(rects, size) { rects.into() } else { clipped(rects, size).into() })
    }

    #[inline]
    fn has_room_for(&self, rects: &[Rect]) -> bool {
        fit(rects, self.0.extent.size.each_ref().map(|side| side.load(Relaxed)))
    }
}

/// Some windows have no size until their first frame.
#[inline]
fn usable_side(side: i32) -> i32 {
    if side > 0 { side.min(MAX_SIDE as i32) } else { MAX_SIDE as i32 }
}

#[inline]
fn fit(rects: &[Rect], [width, height]: [i32; 2]) -> bool {
    let is_inside = |start: i32, length: i32, max: i32| {
        start >= 0 && length > 0 && length <= max.saturating_sub(start)
    };
    let fits = |rect: &Rect| {
        is_inside(rect.x, rect.width, width) && is_inside(rect.y, rect.height, height)
    };
    rects.len() <= MAX_RECTS && rects.iter().all(fits)
}

#[cold]
fn clipped(rects: &[Rect], size: [i32; 2]) -> Vec<Rect> {
    let parts = rects.iter().filter_map(|rect| rect.within(size));
    if rects.len() > MAX_RECTS {
        parts.reduce(Rect::around).into_iter().collect()
    } else {
        parts.collect()
    }
}

#[cfg(test)]
mod tests {
    use test_checks::Random;

    use super::*;

    #[test]
    fn clipping_keeps_exactly_the_pixels_that_are_inside() {
        let edges = [i32::MIN, -9, -1, 0, 1, 3, 7, 8, 9, i32::MAX - 1, i32::MAX];
        let has = |rect: &Rect, x: i64, y: i64| {
            let [left, bottom, width, height] =
                [rect.x, rect.y, rect.width, rect.height].map(i64::from);
            (left..left + width).contains(&x) && (bottom..bottom + height).contains(&y)
        };
        let random = &mut Random::new(1);
        for _ in 0..2000 {
            let [x, y, width, height] = [(); 4].map(|()| *random.pick(&edges));
            let rect = Rect { x, y, width, height };
            let (few, many) = (clipped(&[rect], [8, 7]), clipped(&[rect; MAX_RECTS + 1], [8, 7]));
            assert_eq!(few, many);
            for (x, y) in (-1..10).flat_map(|x| (-1..10).map(move |y| (x, y))) {
                let inside = (0..8).contains(&x) && (0..7).contains(&y);
                assert_eq!(few.iter().any(|part| has(part, x, y)), inside && has(&rect, x, y));
            }
        }
    }
}

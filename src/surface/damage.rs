//! Rectangles of a surface. Drivers add their sides without care, and copy the pixels that they name.

use std::{
    borrow::Cow,
    sync::atomic::{AtomicI32, Ordering::Relaxed},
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

/// The size that a surface last had, which saves asking in each frame. On X11 that is a round trip.
#[derive(Default)]
pub(super) struct Extent([AtomicI32; 2]);

impl Extent {
    pub(super) fn set(&self, size: [i32; 2]) {
        self.0.iter().zip(size).for_each(|(side, length)| side.store(length, Relaxed));
    }
}

impl Surface {
    /// What can be given to the driver for `rects`. An empty list stands for the whole surface.
    #[inline]
    pub(crate) fn clip<'a>(&self, rects: &'a [Rect]) -> Result<Cow<'a, [Rect]>> {
        let size = self.0.extent.0.each_ref().map(|side| side.load(Relaxed));
        let is_inside =
            |start: i32, length: i32, most: i32| start >= 0 && length > 0 && length <= most - start;
        let fits = |rect: &Rect| {
            is_inside(rect.x, rect.width, size[0]) && is_inside(rect.y, rect.height, size[1])
        };
        if rects.len() <= MAX_RECTS && rects.iter().all(fits) {
            return Ok(rects.into());
        }
        self.clip_to_size(rects).map(Cow::Owned)
    }

    #[cold]
    fn clip_to_size(&self, rects: &[Rect]) -> Result<Vec<Rect>> {
        // Some windows have no size until their first frame.
        let known = |side| if (1..MAX_SIDE).contains(&side) { side } else { MAX_SIDE } as i32;
        let size = [known(self.width()?), known(self.height()?)];
        // A frame that was begun before a resize has the old size, and the next will not.
        let told = self.0.history.told().unwrap_or(size);
        self.0.extent.set([size[0].min(told[0]), size[1].min(told[1])]);
        Ok(clipped(rects, size))
    }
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

//! Clips damage rectangles to a surface.
//!
//! Drivers do not check the rectangles. They add the coordinates without checking for overflow, and
//! copy whatever pixels a rectangle covers.

use std::borrow::Cow;

use super::Surface;
use crate::{Result, base::limits::MAX_SIDE};

/// The maximum number of rectangles that is passed to a driver. Drivers copy the list to their
/// stack, and a compositor disconnects a client that floods its socket.
const MAX_RECTS: usize = 1024;

/// A rectangle of a surface, in pixels, measured from the bottom left corner of the surface.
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
    /// The distance from the left edge of the surface to the left edge of the rectangle.
    pub x: i32,
    /// The distance from the bottom edge of the surface to the bottom edge of the rectangle.
    pub y: i32,
    /// The width of the rectangle.
    pub width: i32,
    /// The height of the rectangle.
    pub height: i32,
}

impl Rect {
    /// Returns the part of the rectangle that is inside a surface of this size, if there is any.
    #[inline]
    fn clip_to(self, [width, height]: [i32; 2]) -> Option<Self> {
        let span = |start: i32, length: i32, max: i32| {
            let (start, end) = (start.max(0), start.saturating_add(length).min(max));
            (start < end).then(|| (start, end - start))
        };
        let (x, width) = span(self.x, self.width, width)?;
        let (y, height) = span(self.y, self.height, height)?;
        Some(Self { x, y, width, height })
    }

    /// Returns the smallest rectangle that contains both. Both must have been clipped already, so
    /// that the sums cannot overflow.
    fn bounding_box(self, other: Self) -> Self {
        let (x, y) = (self.x.min(other.x), self.y.min(other.y));
        let width = (self.x + self.width).max(other.x + other.width) - x;
        let height = (self.y + self.height).max(other.y + other.height) - y;
        Self { x, y, width, height }
    }
}

impl Surface {
    /// Returns `rects` clipped to the surface, so that they are safe to pass to the driver.
    ///
    /// The result can be empty, which the driver takes to mean the whole surface. The surface must
    /// be current on this thread.
    #[inline(always)]
    pub(crate) fn clip<'a>(&self, rects: &'a [Rect]) -> Result<Cow<'a, [Rect]>> {
        if fit(rects, self.0.history.known_size()) {
            return Ok(rects.into());
        }
        let size = self.query_size().ok_or_else(|| self.display().failure("eglQuerySurface"))?;
        // Some windows have no size until their first frame.
        let max = MAX_SIDE as i32;
        let size = size.map(|side| if side > 0 { side.min(max) } else { max });
        Ok(if fit(rects, size) { rects.into() } else { clipped(rects, size).into() })
    }
}

#[inline]
fn fit(rects: &[Rect], [width, height]: [i32; 2]) -> bool {
    let is_inside = |start: i32, length: i32, max: i32| {
        start >= 0 && length > 0 && i64::from(start) + i64::from(length) <= i64::from(max)
    };
    let fits = |rect: &Rect| {
        is_inside(rect.x, rect.width, width) && is_inside(rect.y, rect.height, height)
    };
    rects.len() <= MAX_RECTS && rects.iter().all(fits)
}

#[cold]
fn clipped(rects: &[Rect], size: [i32; 2]) -> Vec<Rect> {
    let parts = rects.iter().filter_map(|rect| rect.clip_to(size));
    if rects.len() > MAX_RECTS {
        parts.reduce(Rect::bounding_box).into_iter().collect()
    } else {
        parts.collect()
    }
}

#[cfg(test)]
mod tests {
    use test_assertions::Random;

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

//! The visuals of an X screen, parsed from the setup data that the server sends to each client.

use std::fmt;

/// An X11 visual: the pixel format of a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Visual {
    pub(crate) id: u32,
    pub(crate) depth: u8,
    /// Whether a pixel holds a colour directly, instead of an index into a colour map.
    pub(crate) is_true_color: bool,
    /// The bit masks of red, green and blue in a pixel.
    pub(crate) masks: [u32; 3],
}

impl Visual {
    pub(crate) fn color_bits(self) -> [u8; 3] {
        self.masks.map(|mask| mask.count_ones() as u8)
    }

    pub(crate) fn alpha_bits(self) -> u8 {
        let colors = self.color_bits().iter().sum();
        if colors == 0 { 0 } else { self.depth.saturating_sub(colors) }
    }
}

impl fmt::Display for Visual {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { id, depth, masks, .. }, [red, green, blue]) = (self, self.color_bits());
        let order = if masks[0] < masks[2] { "BGR" } else { "RGB" };
        write!(f, "visual {id:#x} (depth {depth}, {order} {red}-{green}-{blue})")
    }
}

pub(crate) struct Screen {
    /// The id of the root window's visual. A window has this visual unless it asks for another.
    pub(crate) root_visual: u32,
    pub(crate) visuals: Vec<Visual>,
    /// The visuals of the server's other screens, each with the number of its screen.
    elsewhere: Vec<(u32, Visual)>,
}

/// Removes the first `N` bytes from `bytes`, and returns them.
fn take<'a, const N: usize>(bytes: &mut &'a [u8]) -> Option<&'a [u8; N]> {
    let (head, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(head)
}

fn word(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_ne_bytes(*bytes.get(at..)?.first_chunk()?))
}

impl Screen {
    /// Parses the screen with this `number` from `setup`, which is the connection setup reply of
    /// the X protocol.
    pub(super) fn read(mut setup: &[u8], number: u32) -> Option<Self> {
        const TRUE_COLOR: u8 = 4;
        let head = take::<40>(&mut setup)?;
        let vendor = usize::from(u16::from_ne_bytes([head[24], head[25]])).next_multiple_of(4);
        let mut rest = setup.get(vendor + 8 * usize::from(head[29])..)?;
        let mut next = || {
            let (screen, mut visuals) = (take::<40>(&mut rest)?, Vec::new());
            for _ in 0..screen[39] {
                let &[depth, _, low, high, ..] = take::<8>(&mut rest)?;
                for _ in 0..u16::from_ne_bytes([low, high]) {
                    let one = take::<24>(&mut rest)?;
                    let masks = [word(one, 8)?, word(one, 12)?, word(one, 16)?];
                    let is_true_color = one[4] == TRUE_COLOR;
                    visuals.push(Visual { id: word(one, 0)?, depth, is_true_color, masks });
                }
            }
            Some((word(screen, 32)?, visuals))
        };
        let (mut own, mut elsewhere) = (None, Vec::new());
        for at in 0..u32::from(head[28]) {
            match next()? {
                screen if at == number => own = Some(screen),
                (_, visuals) => visuals.iter().for_each(|visual| elsewhere.push((at, *visual))),
            }
        }
        own.map(|(root_visual, visuals)| Self { root_visual, visuals, elsewhere })
    }

    /// Looks for the visual `id` on the server's other screens. Returns the number of its screen,
    /// and the visual.
    pub(crate) fn visual_elsewhere(&self, id: u32) -> Option<(u32, Visual)> {
        self.elsewhere.iter().copied().find(|(_, visual)| visual.id == id)
    }

    pub(crate) fn visual(&self, id: u32) -> Option<Visual> {
        self.visuals.iter().copied().find(|visual| visual.id == id)
    }
}

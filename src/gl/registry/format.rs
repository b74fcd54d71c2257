//! The layout of the GL table. The generator includes this file too.
//!
//! - `NAMES` has every extension that has functions, then every function, sorted. An entry is how
//!   many bytes it shares with the one before, how many more follow, and those bytes. Every
//!   `BLOCK`th entry shares none, and `BLOCKS` has its offset. A name's index is its *position*.
//! - `SLOTS` is a hash table of positions, with linear probing.
//! - `RECORDS` has, for each function, where its record starts in `PROVIDERS`. A record is two
//!   words with a byte for each [`Class`] (the version that has it, in tenths, or 0), then a count,
//!   then that many words for the extensions that have it.
//! - `ALIASES` has, for each function, the position of the next in its ring of aliases.

/// Names are shorter than this.
pub const NAME_ROOM: usize = 64;
pub const BLOCK: usize = 8;

pub const SLOT_COUNT: usize = 5120;
/// The bits of a slot that hold a position. The rest hold bits of the name's hash.
pub const SLOT_POSITION: u16 = 0x0fff;
pub const EMPTY_SLOT: u16 = 0xffff;

/// The bits of an extension word that hold its position.
pub const WORD_POSITION: u16 = 0x03ff;
/// The bit of an extension word for a function that also needs direct state access.
pub const WORD_NEEDS_DSA: u16 = 0x0400;

/// The kinds of context that differ in their functions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Gles1,
    Gles2,
    Core,
    Compatibility,
}

impl Class {
    pub const ALL: [Self; 4] = [Self::Gles1, Self::Gles2, Self::Core, Self::Compatibility];

    /// The bit of an extension word that says it holds for this class.
    pub const fn bit(self) -> u16 {
        0x1000 << self as u16
    }
}

/// The first slot to try for `name`, and the hash bits that its slot has.
#[inline]
pub fn hash(name: &[u8]) -> (usize, u16) {
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let (mut hash, mut rest) = (name.len() as u64, name);
    while let Some((word, after)) = rest.split_first_chunk() {
        (hash, rest) = (mix(hash, u64::from_le_bytes(*word)), after);
    }
    let short = || rest.iter().fold(0, |word, byte| word << 8 | u64::from(*byte));
    hash = mix(hash, name.last_chunk().map_or_else(short, |word| u64::from_le_bytes(*word)));
    let slot = ((hash >> 32) * SLOT_COUNT as u64) >> 32;
    (slot as usize, (hash >> 20) as u16 & !SLOT_POSITION)
}

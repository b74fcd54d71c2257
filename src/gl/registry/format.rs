//! The layout of the GL table. The generator includes this file too.
//!
//! - `NAMES` has every extension that has functions, then every function, sorted. An entry is how
//!   many bytes it shares with the one before, how many more follow, and those bytes. Every
//!   `BLOCK`th entry shares none, and `BLOCKS` has its offset. A name's index is its *position*.
//! - `SLOTS` has the positions, sorted by the bucket of their names' hash. `BUCKETS` has where each
//!   bucket starts, and then where the last ends.
//! - `RECORDS` has, for each function, where its record starts in `PROVIDERS`. A record is two
//!   words with a byte for each [`Class`] (the version that has it, in tenths, or 0), then a count,
//!   then that many words for the extensions that have it.
//! - `ALIASES` has, for each function, the position of the next in its ring of aliases.

/// Names are shorter than this.
pub const NAME_ROOM: usize = 64;
pub const BLOCK: usize = 4;

pub const BUCKET_COUNT: usize = 2048;
/// The bits of a slot that hold a position. The rest hold bits of the name's hash.
pub const SLOT_POSITION: u16 = 0x0fff;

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

/// The bucket of `name`, and the hash bits that its slot has.
#[inline]
pub const fn hash(name: &[u8]) -> (usize, u16) {
    const fn mix(hash: u64, word: u64) -> u64 {
        (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }
    let (mut hash, mut rest, mut last) = (name.len() as u64, name, 0);
    while let Some((word, after)) = rest.split_first_chunk() {
        (hash, rest) = (mix(hash, u64::from_le_bytes(*word)), after);
    }
    if let Some(word) = name.last_chunk() {
        last = u64::from_le_bytes(*word);
    } else {
        while let [byte, after @ ..] = rest {
            (last, rest) = (last << 8 | *byte as u64, after);
        }
    }
    hash = mix(hash, last);
    let bucket = ((hash >> 32) * BUCKET_COUNT as u64) >> 32;
    (bucket as usize, (hash >> 20) as u16 & !SLOT_POSITION)
}

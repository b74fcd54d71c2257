//! The layout of the packed GL registry table. The generator includes this file too.
//!
//! - `NAMES` holds the names of all extensions that have functions, and then of all functions, in
//!   sorted order. The index of a name is called its *position*.
//! - Each entry of `NAMES` has three parts: the length of the prefix that it shares with the
//!   previous name, the length of the rest, and the bytes of the rest. Every `BLOCK`th entry shares
//!   no prefix, and `BLOCKS` holds the offsets of those entries.
//! - `SLOTS` is a hash table of positions, sorted by the bucket of each name's hash. `BUCKETS`
//!   holds the index at which each bucket starts, followed by the end of the last bucket.
//! - `RECORDS` holds, for each function, the index of its record in `PROVIDERS`.
//! - A record consists of 16-bit words. The first two hold one byte for each [`Class`]: the first
//!   version that has the function, in tenths, or 0 for none. The third is a count. That many
//!   *extension words* follow, one for each extension that provides the function.
//! - `ALIASES` holds, for each function, the position of its next alias. The aliases of a function
//!   form a circular list.

/// The size of a buffer for a name. Every name is shorter than this.
pub const NAME_ROOM: usize = 64;
/// The number of names in each block of `NAMES`.
pub const BLOCK: usize = 4;

pub const BUCKET_COUNT: usize = 2048;
/// The bits of a slot that hold a position. The rest hold bits of the name's hash.
pub const SLOT_POSITION: u16 = 0x0fff;

/// The bits of an extension word that hold its position.
pub const WORD_POSITION: u16 = 0x03ff;
/// The bit of an extension word that is set if the function also needs direct state access (DSA).
pub const WORD_NEEDS_DSA: u16 = 0x0400;

/// The kinds of context that have different sets of functions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Gles1,
    Gles2,
    Core,
    Compatibility,
}

impl Class {
    pub const ALL: [Self; 4] = [Self::Gles1, Self::Gles2, Self::Core, Self::Compatibility];

    /// Returns the bit of an extension word that is set if the word applies to this class.
    pub const fn bit(self) -> u16 {
        0x1000 << self as u16
    }
}

/// Returns the bucket of `name`, and the hash bits that are stored in its slot.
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

//! What provides each GL function, according to gl.xml.

mod format;
#[rustfmt::skip]
mod generated;

use std::ffi::CStr;

pub(super) use format::Class;
use format::*;
pub(super) use generated::known;
use generated::{EXTENSION_COUNT, names::*, providers::*, slots::SLOTS};

use crate::Version;

/// A function or extension of the registry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Position(u16);

/// The name at a position, unpacked.
pub(super) struct Name {
    bytes: [u8; 2 * NAME_ROOM],
    len: usize,
}

impl Name {
    pub(super) const fn new() -> Self {
        Self { bytes: [0; 2 * NAME_ROOM], len: 0 }
    }

    /// Becomes the name at `position`.
    #[inline(always)]
    pub(super) fn unpack(&mut self, position: Position) -> Option<()> {
        let at = position.index();
        let (mut start, mut len) = (usize::from(*BLOCKS.get(at / BLOCK)?), 0);
        for _ in 0..at % BLOCK + 1 {
            // Copying a fixed length is faster than copying the right one; NAMES is padded for it.
            let [shared, more, suffix @ ..] =
                NAMES.get(start..)?.first_chunk::<{ 2 + NAME_ROOM }>()?;
            let (shared, more) = (usize::from(*shared) % NAME_ROOM, usize::from(*more));
            let place = self.bytes.get_mut(shared..)?;
            *place.first_chunk_mut::<16>()? = *suffix.first_chunk()?;
            if more > 16 {
                *place.first_chunk_mut()? = *suffix;
            }
            (start, len) = (start + 2 + more, shared + more);
        }
        self.len = len % NAME_ROOM;
        *self.bytes.get_mut(self.len)? = 0;
        Some(())
    }

    #[inline]
    pub(super) fn as_c_str(&self) -> &CStr {
        let bytes = self.bytes.get(..=self.len).unwrap_or(b"\0");
        // SAFETY: names have no NUL in them, and `new` and `unpack` put one at `len`.
        unsafe { CStr::from_bytes_with_nul_unchecked(bytes) }
    }
}

impl Position {
    pub(super) const COUNT: usize = generated::NAME_COUNT;

    /// Finds `wanted`, and leaves it in `name`.
    pub(super) fn find(wanted: &[u8], name: &mut Name) -> Option<Self> {
        let (mut at, tag) = hash(wanted);
        loop {
            let slot = SLOTS.get(at).copied().filter(|slot| *slot != EMPTY_SLOT)?;
            let position = Self(slot & SLOT_POSITION);
            if slot & !SLOT_POSITION == tag {
                name.unpack(position)?;
                if name.as_c_str().to_bytes() == wanted {
                    return Some(position);
                }
            }
            at = if at + 1 == SLOT_COUNT { 0 } else { at + 1 };
        }
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0.into()
    }

    pub(super) fn name(self) -> String {
        let mut name = Name::new();
        name.unpack(self);
        name.as_c_str().to_string_lossy().into_owned()
    }

    /// What provides it, if it is a function.
    #[inline]
    pub(super) fn providers(self) -> Option<Providers> {
        let start = RECORDS.get(self.index().checked_sub(EXTENSION_COUNT)?)?;
        let ([es, desktop, count], rest) =
            PROVIDERS.get(usize::from(*start)..)?.split_first_chunk()?;
        let since = (u32::from(*es) | u32::from(*desktop) << 16).to_le_bytes();
        Some(Providers { since, extensions: rest.get(..usize::from(*count))? })
    }

    /// The next in its ring of functions that the registry says are the same.
    #[inline]
    pub(super) fn next_alias(self) -> Option<Self> {
        ALIASES.get(self.index().checked_sub(EXTENSION_COUNT)?).copied().map(Self)
    }

    /// The others in that ring.
    pub(super) fn aliases(self) -> impl Iterator<Item = Self> {
        let next = move |from: &Self| from.next_alias().filter(|next| *next != self);
        std::iter::successors(next(&self), next)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Providers {
    since: [u8; 4],
    extensions: &'static [u16],
}

impl Providers {
    /// The first version of `class` that has the function.
    #[inline]
    pub(super) fn since(self, class: Class) -> Option<Version> {
        let tenths = u32::from(*self.since.get(class as usize)?);
        (tenths != 0).then(|| Version::new(tenths / 10, tenths % 10))
    }

    /// Whether `class` has it in the version that is `tenths`.
    #[inline]
    pub(super) fn is_in_version(self, class: Class, tenths: u8) -> bool {
        self.since.get(class as usize).is_some_and(|since| (1..=tenths).contains(since))
    }

    /// The extensions that give it to `class`, and whether each needs direct state access too.
    pub(super) fn extensions(self, class: Class) -> impl Iterator<Item = (Position, bool)> {
        let words = self.extensions.iter().filter(move |word| *word & class.bit() != 0);
        words.map(|word| (Position(word & WORD_POSITION), word & WORD_NEEDS_DSA != 0))
    }
}

/// Which of the registry's extensions a context lists.
pub(super) struct ExtensionSet([u64; EXTENSION_COUNT.div_ceil(64)]);

impl ExtensionSet {
    pub(super) fn new(listed: &crate::Extensions) -> Self {
        let (mut set, mut name) = (Self(Default::default()), Name::new());
        let known = listed.iter().filter_map(|listed| Position::find(listed.as_bytes(), &mut name));
        for at in known.map(Position::index).filter(|at| *at < EXTENSION_COUNT) {
            if let Some(word) = set.0.get_mut(at / 64) {
                *word |= 1 << (at % 64);
            }
        }
        set
    }

    #[inline]
    pub(super) fn contains(&self, extension: Position) -> bool {
        let at = extension.index();
        self.0.get(at / 64).is_some_and(|word| word >> (at % 64) & 1 != 0)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use test_checks::Random;

    use super::*;

    #[test]
    fn a_damaged_name_finds_only_what_has_exactly_that_name() {
        let all =
            Vec::from_iter((0..Position::COUNT as u16).map(|at| Position(at).name().into_bytes()));
        let places: HashMap<_, _> = all.iter().cloned().zip(0..).collect();
        let (random, name) = (&mut Random::new(3), &mut Name::new());
        for _ in 0..30_000 {
            let mut wanted = random.pick(&all).clone();
            let (at, byte) = (random.below(wanted.len()), *random.pick(b"\0\xff1fivA_ "));
            match random.below(6) {
                0 => wanted.truncate(at),
                1 => wanted[at] = byte,
                2 => wanted.insert(at, byte),
                3 => wanted.push(byte),
                4 => wanted = wanted.repeat(at),
                _ => {}
            }
            let found = Position::find(&wanted, name);
            assert_eq!(found.map(Position::index), places.get(&wanted).copied(), "{wanted:?}");
            assert!(found.is_none_or(|found| found.aliases().take(99).count() < 99));
        }
    }
}

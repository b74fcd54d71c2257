//! The versions and extensions that provide each GL function, according to Khronos's `gl.xml`.

pub(super) mod excerpt;
mod format;
#[rustfmt::skip]
mod generated;

use std::ffi::CStr;

pub(crate) use format::Class;
use format::*;
pub(super) use generated::known;
use generated::{EXTENSION_COUNT, names::*, providers::*, slots::*};

use crate::Version;

/// The index of a function or extension in the registry table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Position(u16);

/// A buffer for one name that has been unpacked from the table.
pub(super) struct Name {
    bytes: [u8; 2 * NAME_ROOM],
    len: usize,
}

impl Name {
    pub(super) const fn new() -> Self {
        Self { bytes: [0; 2 * NAME_ROOM], len: 0 }
    }

    /// Unpacks the name at `position` into this buffer.
    #[inline(always)]
    pub(super) fn unpack(&mut self, position: Position) -> Option<()> {
        let at = position.index();
        let (mut start, mut len) = (usize::from(*BLOCKS.get(at / BLOCK)?), 0);
        for _ in 0..at % BLOCK + 1 {
            // A fixed-length copy is faster than one of the exact length. `NAMES` is padded to
            // allow it.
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

    /// Unpacks and returns the name at `position`. Unlike `unpack`, this is not forced inline.
    pub(super) fn of(&mut self, position: Position) -> Option<&CStr> {
        self.unpack(position).map(|()| self.as_c_str())
    }

    #[inline]
    pub(super) fn as_c_str(&self) -> &CStr {
        let bytes = self.bytes.get(..=self.len).unwrap_or(b"\0");
        // SAFETY: names contain no NUL, and both `new` and `unpack` leave a NUL at index `len`.
        unsafe { CStr::from_bytes_with_nul_unchecked(bytes) }
    }
}

impl Position {
    #[cfg(test)]
    pub(super) const COUNT: usize = generated::NAME_COUNT;

    /// Returns the few positions whose hash matches that of `wanted`. Their names must still be
    /// compared.
    #[inline]
    pub(super) fn candidates(wanted: &[u8]) -> impl Iterator<Item = Self> + use<> {
        const { assert!(generated::NAME_COUNT <= SLOT_POSITION as usize) };
        let (bucket, tag) = hash(wanted);
        let bound = |at: usize| BUCKETS.get(at).map_or(0, |start| usize::from(*start));
        let slots = SLOTS.get(bound(bucket)..bound(bucket + 1)).unwrap_or_default().iter();
        slots.map(move |slot| slot ^ tag).filter(|slot| *slot <= SLOT_POSITION).map(Self)
    }

    /// Returns whether the name at this position is `wanted`. The name is left unpacked in `name`.
    #[inline(always)]
    pub(super) fn has_name(self, wanted: &[u8], name: &mut Name) -> bool {
        name.unpack(self).is_some() && name.as_c_str().to_bytes() == wanted
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0.into()
    }

    pub(super) fn name(self) -> String {
        Name::new().of(self).unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Returns the versions and extensions that provide this function, or `None` for an extension.
    #[inline]
    pub(super) fn providers(self) -> Option<Providers> {
        let start = RECORDS.get(self.index().checked_sub(EXTENSION_COUNT)?)?;
        let ([es, desktop, count], rest) =
            PROVIDERS.get(usize::from(*start)..)?.split_first_chunk()?;
        let since = Since((u32::from(*es) | u32::from(*desktop) << 16).to_le_bytes());
        Some(Providers { since, extensions: rest.get(..usize::from(*count))? })
    }

    /// Returns the next function in the circular list of this function's aliases.
    #[inline]
    pub(super) fn next_alias(self) -> Option<Self> {
        ALIASES.get(self.index().checked_sub(EXTENSION_COUNT)?).copied().map(Self)
    }
}

/// For each class, the first version that has a function, in tenths. 0 means that no version has
/// it.
#[derive(Clone, Copy)]
pub(crate) struct Since([u8; 4]);

impl Since {
    pub(super) fn version(self, class: Class) -> Option<Version> {
        let tenths = u32::from(*self.0.get(class as usize)?);
        (tenths != 0).then(|| Version::new(tenths / 10, tenths % 10))
    }

    /// Returns whether `class` has the function in the given version, such as 32 for 3.2.
    #[inline]
    pub(super) fn is_in(self, class: Class, tenths: u8) -> bool {
        (u32::from_le_bytes(self.0) >> (8 * class as u32) & 0xff).wrapping_sub(1) < tenths.into()
    }
}

/// The versions and extensions that provide a function.
#[derive(Clone, Copy)]
pub(super) struct Providers {
    pub(super) since: Since,
    extensions: &'static [u16],
}

#[cfg(test)]
impl Providers {
    /// Returns the extensions that provide the function to `class`, and whether each also needs
    /// direct state access.
    pub(super) fn extensions(self, class: Class) -> impl Iterator<Item = (Position, bool)> {
        let words = self.extensions.iter().filter(move |word| *word & class.bit() != 0);
        words.map(|word| (Position(word & WORD_POSITION), word & WORD_NEEDS_DSA != 0))
    }
}

/// The extensions of the registry that a context lists, indexed by position.
pub(super) struct ExtensionSet(Box<[u16; WORD_POSITION as usize + 1]>);

impl ExtensionSet {
    /// Builds the set from a context's extension list.
    ///
    /// The entry of each listed extension gets the bit of `class`. It also gets `WORD_NEEDS_DSA` if
    /// the context *lacks* direct state access, so that `provides` can test both with one AND.
    pub(super) fn new(listed: &crate::Extensions, class: Class, direct_state_access: bool) -> Self {
        let (mut set, mut name) = (Self(Box::new([0; WORD_POSITION as usize + 1])), Name::new());
        for listed in listed.iter().map(str::as_bytes) {
            let is_it =
                |one: &Position| one.index() < EXTENSION_COUNT && one.has_name(listed, &mut name);
            if let Some(bits) =
                Position::candidates(listed).find(is_it).and_then(|at| set.0.get_mut(at.index()))
            {
                *bits = class.bit() | if direct_state_access { 0 } else { WORD_NEEDS_DSA };
            }
        }
        set
    }

    /// Returns whether an extension in the set provides the function that has these `providers`.
    #[inline]
    pub(super) fn provides(&self, providers: Providers) -> bool {
        providers.extensions.iter().any(|word| {
            let common =
                self.0.get(usize::from(word & WORD_POSITION)).map_or(0, |bits| bits & word);
            common != 0 && common & WORD_NEEDS_DSA == 0
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use test_assertions::Random;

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
            let found = Position::candidates(&wanted).find(|one| one.has_name(&wanted, name));
            assert_eq!(found.map(Position::index), places.get(&wanted).copied(), "{wanted:?}");
        }
    }
}

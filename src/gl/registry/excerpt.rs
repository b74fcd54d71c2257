//! Excerpts: self-contained copies of what the registry table says about one function.
//!
//! `gl_functions!` builds excerpts at compile time, so that a program that uses it does not link
//! the whole table.
//!
//! An excerpt starts with the requested name. The function's *family* follows: first the function
//! itself, and then its aliases. Each member of the family has these fields:
//!
//! - its name,
//! - its position, in two bytes,
//! - the first version that has it, in one byte for each of the four classes,
//! - the number of extensions that provide it, in one byte,
//! - for each extension, the high byte of its extension word and then its name.
//!
//! Every name ends with a NUL.

use std::ffi::CStr;

use super::{
    Position, Since,
    format::*,
    generated::{EXTENSION_COUNT, names::*, providers::*, slots::*},
};

/// Writes as many bytes as fit in the buffer, and counts all of them.
struct Writer<'a>(&'a mut [u8], usize);

// A `const fn` cannot call `get`. The indices come from the table, and a test covers every entry.
#[allow(clippy::indexing_slicing)]
impl Writer<'_> {
    const fn put(&mut self, mut bytes: &[u8]) {
        while let [byte, rest @ ..] = bytes {
            if self.1 < self.0.len() {
                self.0[self.1] = *byte;
            }
            (self.1, bytes) = (self.1 + 1, rest);
        }
    }

    /// Returns the name at `position`, and its length.
    const fn name(position: usize) -> ([u8; NAME_ROOM], usize) {
        let (mut name, mut len) = ([0; NAME_ROOM], 0);
        let (mut start, mut left) = (BLOCKS[position / BLOCK] as usize, position % BLOCK + 1);
        while left > 0 {
            let end = start + 2 + NAMES[start + 1] as usize;
            (len, start, left) = (NAMES[start] as usize, start + 2, left - 1);
            while start < end {
                name[len] = NAMES[start];
                (len, start) = (len + 1, start + 1);
            }
        }
        (name, len)
    }

    const fn put_name(&mut self, position: usize) {
        let (name, len) = Self::name(position);
        self.put(name.split_at(len).0);
        self.put(&[0]);
    }

    const fn find_function(wanted: &[u8]) -> Option<usize> {
        let bucket = hash(wanted).0;
        let mut at = BUCKETS[bucket] as usize;
        while at < BUCKETS[bucket + 1] as usize {
            let position = (SLOTS[at] & SLOT_POSITION) as usize;
            let ((name, len), mut same) = (Self::name(position), 0);
            while len == wanted.len() && same < len && name[same] == wanted[same] {
                same += 1;
            }
            if same == len && position >= EXTENSION_COUNT {
                return Some(position);
            }
            at += 1;
        }
        None
    }

    const fn put_family(&mut self, first: usize) {
        let mut position = first;
        loop {
            let record = RECORDS[position - EXTENSION_COUNT] as usize;
            let (count, mut done) = (PROVIDERS[record + 2] as usize, 0);
            self.put_name(position);
            self.put(&(position as u16).to_le_bytes());
            self.put(&PROVIDERS[record].to_le_bytes());
            self.put(&PROVIDERS[record + 1].to_le_bytes());
            self.put(&[count as u8]);
            while done < count {
                let word = PROVIDERS[record + 3 + done];
                self.put(&[(word >> 8) as u8]);
                self.put_name((word & WORD_POSITION) as usize);
                done += 1;
            }
            position = ALIASES[position - EXTENSION_COUNT] as usize;
            if position == first {
                return;
            }
        }
    }
}

/// Writes as much of the excerpt for `name` as fits in `to`, and returns the excerpt's full size.
///
/// `name` must not contain a NUL.
pub(crate) const fn write(name: &str, to: &mut [u8]) -> usize {
    let mut writer = Writer(to, 0);
    writer.put(name.as_bytes());
    writer.put(&[0]);
    if let Some(position) = Writer::find_function(name.as_bytes()) {
        writer.put_family(position);
    }
    writer.1
}

/// A reader for the bytes that [`write`] produced.
#[derive(Clone, Copy)]
pub(crate) struct Excerpt<'a>(pub(crate) &'a [u8]);

/// One member of a family: the requested function or one of its aliases.
pub(crate) struct Member<'a> {
    pub(crate) name: &'a CStr,
    pub(crate) position: Position,
    pub(crate) since: Since,
    extensions: Excerpt<'a>,
    count: u8,
}

impl<'a> Excerpt<'a> {
    #[inline(never)]
    fn take_name(&mut self) -> Option<&'a CStr> {
        let name = CStr::from_bytes_until_nul(self.0).ok()?;
        self.0 = self.0.get(name.count_bytes() + 1..)?;
        Some(name)
    }

    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (bytes, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*bytes)
    }

    fn take_extension(&mut self) -> Option<(u16, &'a str)> {
        let [high] = self.take()?;
        Some((u16::from(high) << 8, self.take_name()?.to_str().ok()?))
    }

    #[inline(never)]
    fn take_member(&mut self) -> Option<Member<'a>> {
        let (name, position) = (self.take_name()?, Position(u16::from_le_bytes(self.take()?)));
        let (since, [count], extensions) = (Since(self.take()?), self.take()?, *self);
        (0..count).try_for_each(|_| self.take_extension().map(drop))?;
        Some(Member { name, position, since, extensions, count })
    }

    /// Returns the requested name.
    pub(crate) fn name(mut self) -> &'a str {
        self.take_name().and_then(|name| name.to_str().ok()).unwrap_or_default()
    }

    /// Returns the function and then its aliases, or nothing if the function is not in the
    /// registry.
    pub(crate) fn family(mut self) -> impl Iterator<Item = Member<'a>> {
        self.take_name();
        std::iter::from_fn(move || self.take_member())
    }
}

impl<'a> Member<'a> {
    /// Returns the extensions that provide the function to `class`, and whether each also needs
    /// direct state access.
    pub(crate) fn extensions(
        &self,
        class: Class,
    ) -> impl Iterator<Item = (&'a str, bool)> + use<'a> {
        let mut rest = self.extensions;
        let all = (0..self.count).map_while(move |_| rest.take_extension());
        all.filter(move |(word, _)| word & class.bit() != 0)
            .map(|(word, name)| (name, word & WORD_NEEDS_DSA != 0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_excerpt_of_every_function_matches_the_table() {
        for position in (0..Position::COUNT as u16).map(Position) {
            let (name, mut bytes) = (position.name(), [0; 2048]);
            let size = write(&name, &mut bytes);
            let excerpt = Excerpt(&bytes[..size]);
            let family = std::iter::successors(position.providers().map(|_| position), |one| {
                one.next_alias().filter(|next| *next != position)
            });
            assert_eq!(
                (excerpt.name(), excerpt.family().count()),
                (&*name, family.clone().count())
            );
            for (member, position) in excerpt.family().zip(family) {
                let providers = position.providers().unwrap();
                assert!(member.position == position && member.since.0 == providers.since.0);
                assert_eq!(member.name.to_str().unwrap(), position.name());
                for class in Class::ALL {
                    let named = providers.extensions(class).map(|(one, dsa)| (one.name(), dsa));
                    assert!(named.eq(member.extensions(class).map(|(one, dsa)| (one.into(), dsa))));
                }
            }
        }
        assert_eq!(write("glNoSuchThing", &mut []), 14);
    }
}

//! Lists of extension names.

use std::{fmt, ops::Range};

/// The extension names that a client, device, display or GL context lists, in the driver's order.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// if display.extensions().contains("EGL_EXT_buffer_age") {
///     println!("one of {} extensions", display.extensions().len());
/// }
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Extensions {
    text: String,
    names: Vec<Range<usize>>,
}

impl Extensions {
    /// Splits `text` at white space and control characters.
    pub(crate) fn new(text: String) -> Self {
        // Names are longer than eight bytes, so most groups of eight can be passed over whole.
        let may_have_gap = |bytes: &[u8; 8]| {
            let (word, ones) = (u64::from_ne_bytes(*bytes), u64::from_ne_bytes([1; 8]));
            word.wrapping_sub(ones * u64::from(b'!')) & !word & (ones * 0x80) != 0
        };
        let (bytes, mut names, mut start, mut at) = (text.as_bytes(), Vec::new(), 0, 0);
        while let Some(rest) = bytes.get(at..) {
            if rest.first_chunk().is_some_and(|group| !may_have_gap(group)) {
                at += 8;
                continue;
            }
            at += rest.iter().position(|byte| *byte <= b' ').unwrap_or(rest.len());
            if at > start {
                names.push(start..at);
            }
            (start, at) = (at + 1, at + 1);
        }
        Self { text, names }
    }

    /// The list as the driver gave it.
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Whether `name` is listed, as a whole word. It need not be in any registry.
    #[inline(never)]
    pub fn contains(&self, name: &str) -> bool {
        let mut alike = self.names.iter().filter(|range| range.end - range.start == name.len());
        alike.any(|range| self.text.get(range.clone()) == Some(name))
    }

    /// Each name.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.names.iter().filter_map(|range| self.text.get(range.clone()))
    }

    /// How many names there are.
    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }
}

impl fmt::Debug for Extensions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

#[cfg(test)]
mod tests {
    use test_checks::Random;

    use super::*;

    #[test]
    fn any_untidy_list_gives_its_words_and_no_others() {
        let pieces = ["EGL_", "KHR", "_image", "_base", "2", "é", "\u{fffd}", "-"];
        let gaps = [" ", "  ", "\t", "\n", " \r\n ", "\x01"];
        for seed in 0..500 {
            let random = &mut Random::new(seed);
            let word = |r: &mut Random| (0..=r.below(3)).map(|_| *r.pick(&pieces)).collect();
            let words: Vec<String> = (0..random.below(20)).map(|_| word(random)).collect();
            let mut text = random.pick(&["", " "]).to_string();
            text.extend(words.iter().flat_map(|word| [word, *random.pick(&gaps)]));
            if random.below(2) == 0 {
                text.truncate(text.trim_end().len());
            }

            let list = Extensions::new(text.clone());
            assert_eq!(list.iter().collect::<Vec<_>>(), words, "{text:?}");
            assert_eq!(list.len(), words.len());
            for other in (0..30).map(|_| word(random)).chain([String::new(), words.join(" ")]) {
                assert_eq!(list.contains(&other), words.contains(&other), "{other} in {text:?}");
            }
        }
    }
}

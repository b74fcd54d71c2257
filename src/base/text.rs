//! Searching short texts. The searches of `str` are quicker on long ones, and take 10 kB of code.

/// What comes before the first `part`, and what comes after it.
#[inline(never)]
pub(crate) fn around<'a>(text: &'a str, part: &str) -> Option<(&'a str, &'a str)> {
    (0..text.len()).find_map(|at| {
        let (before, rest) = text.split_at_checked(at)?;
        Some((before, rest.strip_prefix(part)?))
    })
}

pub(crate) fn has(text: &str, part: &str) -> bool {
    around(text, part).is_some()
}

/// `text` without any `unwanted`.
#[inline(never)]
pub(crate) fn without(text: &str, unwanted: char) -> String {
    let mut rest = text.to_owned();
    rest.retain(|one| one != unwanted);
    rest
}

//! Substring searches that are compiled only once. The methods of `str` are generic, and each use
//! would add a kilobyte of code.

/// Like `str::split_once`.
#[inline(never)]
pub(crate) fn split_once<'a>(text: &'a str, part: &str) -> Option<(&'a str, &'a str)> {
    text.split_once(part)
}

/// Like `str::contains`.
pub(crate) fn contains(text: &str, part: &str) -> bool {
    split_once(text, part).is_some()
}

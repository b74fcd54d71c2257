//! Parsing the version strings of GL.

use crate::{Api, Version, client::find_version};

/// Parses the API and version from a `GL_VERSION` string. Only OpenGL ES starts it with its name.
pub(super) fn parse_version(text: &str) -> Option<(Api, Version)> {
    let api = if text.trim_start().starts_with("OpenGL ES") { Api::Gles } else { Api::Gl };
    Some((api, find_version(text)?.0))
}

/// Parses the version from a `GL_SHADING_LANGUAGE_VERSION` string.
///
/// The minor version is normalised to two digits, as in `#version`. Some drivers report one or
/// three.
pub(super) fn parse_shading_language(text: &str) -> Option<Version> {
    let (Version { major, minor }, digits) = find_version(text)?;
    let surplus = (2..digits).fold(1, |divisor: u32, _| divisor.saturating_mul(10));
    Some(Version::new(major, if digits == 1 { minor * 10 } else { minor / surplus }))
}

#[cfg(test)]
mod tests {
    use test_assertions::Random;

    use super::*;

    #[test]
    fn the_version_string_of_each_vendor_is_parsed() {
        for (text, api, major, minor) in [
            ("OpenGL ES 3.2 NVIDIA 35.4.1", Api::Gles, 3, 2),
            ("OpenGL ES-CM 1.1", Api::Gles, 1, 1),
            ("OpenGL ES-CL 1.0", Api::Gles, 1, 0),
            ("4.5 (Core Profile) Mesa 22.3.6", Api::Gl, 4, 5),
            ("4.6.0 NVIDIA 535.104.05", Api::Gl, 4, 6),
            ("OpenGL ES 3.1.0 (ANGLE 2.1.24297 git hash: 0123abcd)", Api::Gles, 3, 1),
            ("OpenGL ES 3.2 v1.r26p0-01eac0.2819f9d4", Api::Gles, 3, 2),
            ("OpenGL ES 2.0 \"mali450-r5p1-01rel0-lollipop-233-g52c929d\"", Api::Gles, 2, 0),
            ("OpenGL ES 3.2 V@0502.0 (GIT@09fef447e8, I1fe547a144)", Api::Gles, 3, 2),
            ("OpenGL ES 3.0V@66.0 AU@04.04.02", Api::Gles, 3, 0),
            ("OpenGL ES 3.2 build 1.13@5776728", Api::Gles, 3, 2),
            ("OpenGL ES 3.1 V6.4.3.p1.305572", Api::Gles, 3, 1),
        ] {
            assert_eq!(parse_version(text), Some((api, Version::new(major, minor))), "{text}");
        }
        for text in ["", "OpenGL ES", "OpenGL ES 3", "3.", ".2", "99999999999.1"] {
            assert_eq!(parse_version(text), None, "{text}");
        }
    }

    #[test]
    fn the_shading_language_string_of_each_vendor_is_parsed() {
        for (text, major, minor) in [
            ("OpenGL ES GLSL ES 3.20", 3, 20),
            ("OpenGL ES GLSL ES 1.0.16", 1, 0),
            ("OpenGL ES GLSL ES 3.10 (ANGLE 2.1.24297)", 3, 10),
            ("OpenGL ES GLSL ES 3.20 build 1.13@5776728", 3, 20),
            ("OpenGL ES GLSL 1.00", 1, 0),
            ("4.60 NVIDIA", 4, 60),
            ("4.6", 4, 60),
        ] {
            assert_eq!(parse_shading_language(text), Some(Version::new(major, minor)), "{text}");
        }
    }

    #[test]
    fn whatever_follows_the_version_is_ignored() {
        let pieces = [" ", ".", "1", "23", "v", "@", "(", "é", "-", "OpenGL ES", "4294967296"];
        for seed in 0..2000 {
            let random = &mut Random::new(seed);
            let noise: String = (0..random.below(12)).map(|_| *random.pick(&pieces)).collect();
            let version = Version::new(random.below(20) as u32, random.below(20) as u32);
            let (prefix, api) = *random.pick(&[
                ("", Api::Gl),
                ("OpenGL ES ", Api::Gles),
                ("OpenGL ES-CM ", Api::Gles),
            ]);
            let text = format!("{prefix}{version}{}{noise}", random.pick(&[" ", ".", "V", "-"]));
            assert_eq!(parse_version(&text), Some((api, version)), "{text}");

            // Any version that is parsed from pure noise must appear in that noise.
            if let Some((_, found)) = parse_version(&noise) {
                assert!(noise.contains(&found.to_string()), "{found} in {noise}");
                assert!(parse_shading_language(&noise).is_some_and(|found| found.minor < 100));
            }
        }
    }
}

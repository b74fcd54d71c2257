//! Checks ANGLE's libEGL before its first call.
//!
//! ANGLE's libEGL only forwards each call to a libGLESv2 in the same folder. If it cannot open that
//! file, every function crashes, even `eglGetError`.

use std::{env::consts::DLL_EXTENSION, fs, str};

use super::{
    library::{Library, Linking},
    system::file_of,
};
use crate::loader::Result;

/// Returns an error if `library` is ANGLE's libEGL and cannot reach its libGLESv2.
///
/// # Safety
///
/// The initialisers of the GL library beside `library` must be sound.
pub(super) unsafe fn ensure_complete(library: Library) -> Result<()> {
    // On iOS and its relatives, ANGLE looks for a framework in the app instead.
    if cfg!(all(target_vendor = "apple", not(target_os = "macos"))) {
        return Ok(());
    }
    let has_entry_points = |library: Library| library.symbol(c"EGL_GetProcAddress").is_some();
    let only_in_angle = library.symbol(c"eglProgramCacheGetAttribANGLE");
    let Some(mut file) = only_in_angle.filter(|_| !has_entry_points(library)).and_then(file_of)
    else {
        return Ok(());
    };
    // The name of libGLESv2 differs between builds, so it is read from the strings in libEGL's
    // file. A statically linked build has no such string.
    let bytes = fs::read(file.as_path()).unwrap_or_default();
    let name = bytes.split(|byte| *byte == 0).find(|text| text.starts_with(b"libGLESv2"));
    let Some(Ok(name)) = name.map(str::from_utf8) else { return Ok(()) };
    file.set_file_name(name);
    if !name.as_bytes().contains(&b'.') {
        file.as_mut_os_string().push(".");
        file.as_mut_os_string().push(DLL_EXTENSION);
    }
    // SAFETY: the caller guarantees that the initialisers are sound.
    let reason = match unsafe { Library::open(&file, Linking::Local) } {
        Ok(gl) if has_entry_points(gl) => return Ok(()),
        Ok(_) => "that file is not ANGLE's".into(),
        Err(message) => message,
    };
    let file = file.display();
    Err(error!(
        InvalidLibrary,
        "ANGLE's libEGL needs {file} from the same build of ANGLE: {reason}"
    )
    .with_hint("; ship both files in one folder"))
}

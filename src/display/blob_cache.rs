//! Keeping compiled shaders from one run to the next: `EGL_ANDROID_blob_cache`.

use std::{
    ffi::c_void,
    ptr, slice,
    sync::{Arc, Mutex},
    thread,
};

use egl_sys::*;

use super::Display;
use crate::{
    ErrorCode, ErrorKind, Quirk, Result, base::sync::lock, client::pin_this_library,
    raw::AndroidBlobCache, state::Check,
};

/// Where a driver may keep what is slow to make, for [`Display::set_blob_cache`].
///
/// The methods run on threads of their own while the driver waits, so a call to EGL from them may
/// wait for ever. A panic counts as a miss, and so does a value that has been damaged.
///
/// A value that is larger than the driver's buffer is a miss too. Mesa's buffer has 64 KiB, so Mesa
/// compiles such a shader at every start.
///
/// ```
/// use std::{collections::HashMap, sync::Mutex};
///
/// #[derive(Default)]
/// struct InMemory(Mutex<HashMap<Vec<u8>, Vec<u8>>>);
///
/// impl egl_loader::BlobCache for InMemory {
///     fn get(&self, key: &[u8]) -> Option<Vec<u8>> {
///         self.0.lock().ok()?.get(key).cloned()
///     }
///
///     fn set(&self, key: &[u8], value: &[u8]) {
///         self.0.lock().unwrap().insert(key.to_vec(), value.to_vec());
///     }
/// }
/// ```
pub trait BlobCache: Send + Sync {
    /// What was set for `key`, if it has been kept.
    fn get(&self, key: &[u8]) -> Option<Vec<u8>>;
    /// Keeps `value`, or does not.
    fn set(&self, key: &[u8], value: &[u8]);
}

/// The driver's callbacks are given no pointer of ours, so each display's has a pair of its own.
const CALLBACKS: [(EGLSetBlobFuncANDROID, EGLGetBlobFuncANDROID); 16] = {
    macro_rules! pairs {
        ($($slot:literal)+) => { [$((Some(set::<$slot>), Some(get::<$slot>))),+] };
    }
    pairs!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
};

static CACHES: Mutex<[Option<Arc<dyn BlobCache>>; CALLBACKS.len()]> =
    Mutex::new([const { None }; CALLBACKS.len()]);

/// A place in `CACHES`, which its display holds until it is terminated.
struct Slot(usize);

impl Drop for Slot {
    #[inline]
    fn drop(&mut self) {
        let cache = lock(&CACHES).get_mut(self.0).and_then(Option::take);
        drop(cache);
    }
}

impl Display {
    /// Has the driver keep compiled shaders in `cache`, in place of any folder of its own. Call it
    /// before making a context. The cache is held until the display is terminated.
    ///
    /// EGL has no way to remove the cache's callbacks. So a plug-in that calls this stays mapped until
    /// the process ends, and cannot be reloaded.
    ///
    /// # Errors
    ///
    /// [`InUse`](ErrorKind::InUse) if the display has a cache already, and
    /// [`Unsupported`](ErrorKind::Unsupported) on Android, which keeps one itself.
    #[doc(alias = "eglSetBlobCacheFuncsANDROID")]
    #[inline]
    pub fn set_blob_cache(&self, cache: Arc<dyn BlobCache>) -> Result<()> {
        let (table, raw) = (
            self.scope().table::<AndroidBlobCache>("a blob cache")?,
            self.check_alive(Check::Sentinel)?,
        );
        if self.has_quirk(Quirk::IGNORES_BLOB_CACHE_BEFORE_CONTEXT) {
            self.with_scratch_context(&mut |_| ())?;
        }
        let free = lock(&CACHES)
            .iter_mut()
            .zip(CALLBACKS)
            .zip(0..)
            .find(|((place, _), _)| place.is_none())
            .map(|((place, callbacks), at)| {
                *place = Some(cache.clone());
                (Slot(at), callbacks)
            });
        let (slot, (set, get)) =
            free.ok_or_else(|| error!(InUse, "16 displays have a blob cache already"))?;
        pin_this_library();
        // SAFETY: the callbacks are those that the extension describes, and their code stays mapped.
        unsafe { (table.eglSetBlobCacheFuncsANDROID)(raw, set, get) };
        match self.failure("eglSetBlobCacheFuncsANDROID") {
            error if error.code() == Some(ErrorCode::BAD_PARAMETER) => Err(error
                .explained(ErrorKind::InUse, format_args!("the display has a blob cache already"))),
            error if error.code().is_some() => Err(error),
            _ => {
                self.instance().keep_until_terminated(Box::new(slot));
                Ok(())
            }
        }
    }
}

/// Format 1 of a stored value: this byte, the checksum in 8 little-endian bytes, and the driver's.
const FORMAT: u8 = 1;

/// FNV-1a of the key and the value. Drivers trust what they get back, and files get damaged.
#[inline]
fn header(key: &[u8], value: &[u8]) -> [u8; 9] {
    let mix = |sum: u64, byte: &u8| (sum ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01b3);
    let [a, b, c, d, e, f, g, h] =
        key.iter().chain(value).fold(0xcbf2_9ce4_8422_2325, mix).to_le_bytes();
    [FORMAT, a, b, c, d, e, f, g, h]
}

/// Runs the program's code where it cannot enter the driver a second time.
#[inline]
fn with_cache(slot: usize, work: &(dyn Fn(&dyn BlobCache) + Sync)) {
    let Some(cache) = lock(&CACHES).get(slot).cloned().flatten() else { return };
    let run = move || work(&*cache);
    // Joining it takes any panic.
    thread::scope(|scope| {
        drop(
            thread::Builder::new()
                .spawn_scoped(scope, run)
                .map(|it| it.join().map_err(std::mem::forget)),
        )
    });
}

/// # Safety
///
/// `start` is null, or has `size` bytes.
#[inline]
unsafe fn bytes<'a>(start: *const c_void, size: EGLsizeiANDROID) -> Option<&'a [u8]> {
    let size = usize::try_from(size).ok().filter(|_| !start.is_null())?;
    // SAFETY: the caller's promise.
    Some(unsafe { slice::from_raw_parts(start.cast(), size) })
}

unsafe extern "C" fn set<const SLOT: usize>(
    key: *const c_void,
    key_size: EGLsizeiANDROID,
    value: *const c_void,
    value_size: EGLsizeiANDROID,
) {
    // SAFETY: the driver gives each with its size.
    if let Some((key, value)) = unsafe { bytes(key, key_size).zip(bytes(value, value_size)) } {
        store(SLOT, key, value);
    }
}

#[inline(never)]
fn store(slot: usize, key: &[u8], value: &[u8]) {
    with_cache(slot, &|cache| cache.set(key, &[&header(key, value), value].concat()));
}

unsafe extern "C" fn get<const SLOT: usize>(
    key: *const c_void,
    key_size: EGLsizeiANDROID,
    buffer: *mut c_void,
    capacity: EGLsizeiANDROID,
) -> EGLsizeiANDROID {
    // SAFETY: the driver gives the key with its size.
    let value =
        unsafe { bytes(key, key_size) }.and_then(|key| fetch(SLOT, key)).unwrap_or_default();
    let size = value.len() as EGLsizeiANDROID;
    // ANGLE asks for the size first.
    if capacity == 0 || buffer.is_null() {
        return size;
    }
    // The specification says to return the size here too, but Mesa then reads its unfilled buffer.
    if size > capacity {
        return 0;
    }
    // SAFETY: the driver's buffer has `room` bytes, which is enough.
    unsafe { ptr::copy_nonoverlapping(value.as_ptr(), buffer.cast(), value.len()) };
    size
}

#[inline(never)]
fn fetch(slot: usize, key: &[u8]) -> Option<Vec<u8>> {
    let found = Mutex::new(None);
    with_cache(slot, &|cache| *lock(&found) = cache.get(key));
    let stored = found.into_inner().ok()??;
    let (start, value) = stored.split_first_chunk()?;
    (*start == header(key, value)).then(|| value.to_vec())
}

#[cfg(test)]
mod tests {
    /// Programs keep these in files. The checksum is FNV's own example for "foobar".
    #[test]
    fn format_1_stays_as_it_is() {
        assert_eq!(
            super::header(b"foo", b"bar"),
            [1, 0xe8, 0x67, 0x39, 0xf7, 0x71, 0x41, 0x94, 0x85]
        );
    }
}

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

/// Storage in which a driver caches compiled shaders and other data that is slow to create.
///
/// Implement this trait, and pass the cache to [`Display::set_blob_cache`].
///
/// Each call of a method runs on a new thread while the driver waits for it. Do not call EGL from
/// these methods, because that can deadlock.
///
/// The driver sees a cache miss if `get` panics, if the stored value fails this crate's checksum,
/// or if the value is larger than the driver's buffer. A panic in `set` is ignored.
///
/// Mesa's buffer holds 64 KiB, so Mesa compiles a larger shader again at every start.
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
    /// Returns the value that was stored for `key`, or `None` if the cache does not have it.
    fn get(&self, key: &[u8]) -> Option<Vec<u8>>;
    /// Stores `value` under `key`. The cache is free to discard the value, now or later.
    fn set(&self, key: &[u8], value: &[u8]);
}

/// One pair of callbacks for each slot in `CACHES`. The driver passes no user pointer to a
/// callback, so each display needs its own pair to find its cache.
const CALLBACKS: [(EGLSetBlobFuncANDROID, EGLGetBlobFuncANDROID); 16] = {
    macro_rules! pairs {
        ($($slot:literal)+) => { [$((Some(set::<$slot>), Some(get::<$slot>))),+] };
    }
    pairs!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
};

static CACHES: Mutex<[Option<Arc<dyn BlobCache>>; CALLBACKS.len()]> =
    Mutex::new([const { None }; CALLBACKS.len()]);

/// An index into `CACHES`. A display holds its slot until it is terminated, and dropping the slot
/// frees the cache.
struct Slot(usize);

impl Drop for Slot {
    #[inline]
    fn drop(&mut self) {
        let cache = lock(&CACHES).get_mut(self.0).and_then(Option::take);
        drop(cache);
    }
}

impl Display {
    /// Makes the driver store compiled shaders in `cache`, instead of in a folder of its own.
    ///
    /// Call this before you create a context. The display holds the cache until the display is
    /// terminated.
    ///
    /// EGL has no way to remove the cache's callbacks. A plug-in that calls this method therefore
    /// stays loaded until the process exits, and cannot be reloaded.
    ///
    /// # Errors
    ///
    /// - [`InUse`](crate::ErrorKind::InUse) if this display already has a cache, or if 16 displays
    ///   have one.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver lacks
    ///   `EGL_ANDROID_blob_cache`. This includes Android, where the system manages the cache
    ///   itself.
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
        // SAFETY: the callbacks have the signatures that the extension specifies, and
        // `pin_this_library` keeps their code loaded.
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

/// The version of the storage format. A stored value consists of this byte, a checksum of 8
/// little-endian bytes, and the driver's data.
const FORMAT: u8 = 1;

/// Returns the format byte and the FNV-1a checksum of the key and the value. The checksum is needed
/// because files can be corrupted, and drivers do not validate what they read back.
#[inline]
fn header(key: &[u8], value: &[u8]) -> [u8; 9] {
    let mix = |sum: u64, byte: &u8| (sum ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01b3);
    let [a, b, c, d, e, f, g, h] =
        key.iter().chain(value).fold(0xcbf2_9ce4_8422_2325, mix).to_le_bytes();
    [FORMAT, a, b, c, d, e, f, g, h]
}

/// Runs `work` on the cache in `slot`, and waits for it. A new thread is used so that the program's
/// code cannot re-enter the driver on the thread that is already inside it.
#[inline]
fn with_cache(slot: usize, work: &(dyn Fn(&dyn BlobCache) + Sync)) {
    let Some(cache) = lock(&CACHES).get(slot).cloned().flatten() else { return };
    let run = move || work(&*cache);
    // Joining the thread catches any panic. The payload is leaked, as its `Drop` could panic too.
    thread::scope(|scope| {
        drop(
            thread::Builder::new()
                .spawn_scoped(scope, run)
                .map(|it| it.join().map_err(std::mem::forget)),
        )
    });
}

/// Converts a buffer of the driver to a slice. Returns `None` for null or a negative size.
///
/// # Safety
///
/// `start` must be null, or must point to `size` bytes that stay readable for `'a`.
#[inline]
unsafe fn bytes<'a>(start: *const c_void, size: EGLsizeiANDROID) -> Option<&'a [u8]> {
    let size = usize::try_from(size).ok().filter(|_| !start.is_null())?;
    // SAFETY: `start` is not null, so the caller guarantees that it points to `size` readable
    // bytes.
    Some(unsafe { slice::from_raw_parts(start.cast(), size) })
}

unsafe extern "C" fn set<const SLOT: usize>(
    key: *const c_void,
    key_size: EGLsizeiANDROID,
    value: *const c_void,
    value_size: EGLsizeiANDROID,
) {
    // SAFETY: the driver passes the key and the value with their sizes, and both stay valid during
    // this call.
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
    // SAFETY: the driver passes a key of `key_size` bytes, which stays valid during this call.
    let value =
        unsafe { bytes(key, key_size) }.and_then(|key| fetch(SLOT, key)).unwrap_or_default();
    let size = value.len() as EGLsizeiANDROID;
    // ANGLE first calls without a buffer, to get the size.
    if capacity == 0 || buffer.is_null() {
        return size;
    }
    // The specification says to return the size here too, but Mesa would then read its buffer
    // although nothing was written to it.
    if size > capacity {
        return 0;
    }
    // SAFETY: `buffer` is not null and has `capacity` writable bytes, and `value` is no longer than
    // that.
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
    /// Programs keep cached values in files, so the format must not change. The expected checksum
    /// is FNV's published test vector for "foobar".
    #[test]
    fn format_1_stays_as_it_is() {
        assert_eq!(
            super::header(b"foo", b"bar"),
            [1, 0xe8, 0x67, 0x39, 0xf7, 0x71, 0x41, 0x94, 0x85]
        );
    }
}

//! A libgbm that behaves as NVIDIA's does: see `src/gbm-surface.c` in NVIDIA/egl-gbm.
//!
//! A surface has two buffers. Swapped frames wait in a queue, and a lock takes the oldest. On a DRM
//! device the buffers are dumb buffers, so that KMS can show them.

use std::{collections::VecDeque, ffi::c_void};

use crate::{driver::touch, prelude::*};

const BUFFERS: usize = 2;

pub struct GbmSurface {
    buffers: [Handle; BUFFERS],
    free: Vec<Handle>,
    swapped: VecDeque<Handle>,
}

#[derive(Default)]
pub struct Buffer {
    layout: Dumb,
    format: u32,
    /// Every pixel, in the order of XRGB8888. The address has to stay the same.
    pixel: Box<[u8; 4]>,
    user_data: usize,
    destroy_user_data: Option<Destroy>,
}

type Destroy = extern "C" fn(Handle, usize);

/// `drm_mode_create_dumb`
#[derive(Default)]
#[repr(C)]
struct Dumb {
    height: u32,
    width: u32,
    bits_per_pixel: u32,
    flags: u32,
    handle: u32,
    pitch: u32,
    size: u64,
}

/// Returns the address of a word that is 1 while the object is alive, and then of `value`.
fn new_native(value: i32) -> Handle {
    Box::leak(Box::new([1, value])).as_mut_ptr() as Handle
}

fn end_native(native: Handle, call: &str) {
    touch(native, call);
    // SAFETY: it comes from `new_native`, which never frees it.
    unsafe { (native as *mut i32).write(0) };
}

impl Driver {
    fn new_gbm_surface(
        &mut self,
        device: Handle,
        size: [u32; 2],
        format: u32,
        flags: u32,
    ) -> Handle {
        touch(device, self.call);
        self.note("flags", flags);
        // Driver 545 refuses all flags, and 575 needs them.
        if self.quirk(if flags == 0 { "gbm_needs_flags" } else { "gbm_refuses_flags" }) {
            // SAFETY: it is this thread's errno.
            unsafe { *libc::__errno_location() = libc::ENOSYS };
            return 0;
        }
        let buffers = [(); BUFFERS].map(|()| {
            const CREATE_DUMB: u32 = 0xC020_64B2;
            let [width, height] = size;
            let mut layout = Dumb { width, height, bits_per_pixel: 32, ..Dumb::default() };
            // SAFETY: that is the struct of this request. Another kind of file refuses it.
            unsafe { libc::ioctl(List::<i32>::at(device).get(1), CREATE_DUMB as _, &mut layout) };
            let buffer = new_native(0);
            self.gbm_buffers.insert(buffer, Buffer { layout, format, ..Buffer::default() });
            buffer
        });
        let surface = new_native(0);
        let state = GbmSurface { buffers, free: buffers.into(), swapped: VecDeque::new() };
        self.gbm_surfaces.insert(surface, state);
        surface
    }

    fn gbm_surface(&mut self, surface: Handle) -> &mut GbmSurface {
        let call = self.call;
        self.gbm_surfaces.get_mut(&surface).unwrap_or_else(|| violation!("{call} on no surface"))
    }

    fn gbm_buffer(&mut self, buffer: Handle) -> &mut Buffer {
        let call = self.call;
        self.gbm_buffers.get_mut(&buffer).unwrap_or_else(|| violation!("{call} on no buffer"))
    }

    /// Queues a frame, if `window` is a surface of this libgbm.
    pub fn swap_on_gbm(&mut self, window: Handle, [red, green, blue, alpha]: [u8; 4]) {
        let Some(surface) = self.gbm_surfaces.get_mut(&window) else { return };
        let Some(buffer) = surface.free.pop() else {
            violation!("a swap with no free buffer hangs")
        };
        surface.swapped.push_back(buffer);
        *self.gbm_buffer(buffer).pixel = [blue, green, red, alpha];
    }
}

entries!(
    #[needs(gbm_create_device = "core")]
    fn entry(_d: &mut Driver, fd: i32) -> Handle {
        Ok(new_native(fd))
    }

    #[needs(gbm_device_destroy = "core")]
    fn entry(d: &mut Driver, device: Handle) -> () {
        end_native(device, d.call);
        Ok(())
    }

    #[needs(gbm_surface_create = "core")]
    fn entry(
        d: &mut Driver,
        device: Handle,
        width: u32,
        height: u32,
        format: u32,
        flags: u32,
    ) -> Handle {
        Ok(d.new_gbm_surface(device, [width, height], format, flags))
    }

    #[needs(gbm_surface_create_with_modifiers2 = "core")]
    fn entry(
        d: &mut Driver,
        device: Handle,
        width: u32,
        height: u32,
        format: u32,
        _list: usize,
        _count: u32,
        flags: u32,
    ) -> Handle {
        Ok(d.new_gbm_surface(device, [width, height], format, flags))
    }

    #[needs(gbm_bo_create = "core")]
    fn entry(_d: &mut Driver) -> Handle {
        Ok(0)
    }

    #[needs(gbm_surface_destroy = "core")]
    fn entry(d: &mut Driver, surface: Handle) -> () {
        for handle in d.gbm_surface(surface).buffers {
            let buffer = d.gbm_buffers.remove(&handle).unwrap();
            buffer.destroy_user_data.inspect(|destroy| destroy(handle, buffer.user_data));
        }
        d.gbm_surfaces.remove(&surface);
        end_native(surface, d.call);
        Ok(())
    }

    #[needs(gbm_surface_has_free_buffers = "core")]
    fn entry(d: &mut Driver, surface: Handle) -> EGLint {
        Ok((!d.gbm_surface(surface).free.is_empty()).into())
    }

    #[needs(gbm_surface_lock_front_buffer = "core")]
    fn entry(d: &mut Driver, surface: Handle) -> Handle {
        Ok(d.gbm_surface(surface).swapped.pop_front().unwrap_or(0))
    }

    #[needs(gbm_surface_release_buffer = "core")]
    fn entry(d: &mut Driver, surface: Handle, buffer: Handle) -> () {
        let GbmSurface { buffers, free, swapped } = d.gbm_surface(surface);
        if !buffers.contains(&buffer) || free.contains(&buffer) || swapped.contains(&buffer) {
            violation!("a buffer was released that is not locked");
        }
        free.insert(0, buffer);
        Ok(())
    }

    #[needs(gbm_bo_set_user_data = "core")]
    fn entry(d: &mut Driver, buffer: Handle, data: usize, destroy: Option<Destroy>) -> () {
        let buffer = d.gbm_buffer(buffer);
        (buffer.user_data, buffer.destroy_user_data) = (data, destroy);
        Ok(())
    }

    #[needs(gbm_bo_get_user_data = "core")]
    fn entry(d: &mut Driver, buffer: Handle) -> Handle {
        Ok(d.gbm_buffer(buffer).user_data)
    }

    #[needs(
        gbm_bo_get_width = "core",
        gbm_bo_get_height = "core",
        gbm_bo_get_format = "core",
        gbm_bo_get_plane_count = "core",
        gbm_bo_get_stride_for_plane = "core",
        gbm_bo_get_handle_for_plane = "core",
        gbm_bo_get_offset = "core",
        gbm_bo_get_modifier = "core"
    )]
    fn entry(d: &mut Driver, buffer: Handle) -> u64 {
        let call = d.call;
        let Buffer { layout, format, .. } = d.gbm_buffer(buffer);
        Ok(u64::from(match call {
            "gbm_bo_get_width" => layout.width,
            "gbm_bo_get_height" => layout.height,
            "gbm_bo_get_format" => *format,
            "gbm_bo_get_plane_count" => 1,
            "gbm_bo_get_stride_for_plane" => layout.pitch,
            "gbm_bo_get_handle_for_plane" => layout.handle,
            _ => 0,
        }))
    }

    #[needs(gbm_bo_map = "core")]
    fn entry(
        d: &mut Driver,
        buffer: Handle,
        _x: u32,
        _y: u32,
        width: u32,
        height: u32,
        _flags: u32,
        stride: Out<u32>,
    ) -> *const c_void {
        assert_eq!([width, height], [1, 1], "only one pixel can be mapped");
        stride.fill([4]);
        Ok(d.gbm_buffer(buffer).pixel.as_ptr().cast())
    }

    #[needs(gbm_bo_unmap = "core")]
    fn entry(d: &mut Driver, buffer: Handle) -> () {
        d.gbm_buffer(buffer);
        Ok(())
    }
);

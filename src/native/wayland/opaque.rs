//! Tells a Wayland compositor that a surface is opaque, for drivers that cannot hide the alpha
//! channel themselves.

use std::{
    ffi::{CStr, c_char, c_int, c_void},
    mem::transmute,
    ptr::{self, NonNull},
};

use crate::client::{Address, Library};

type Pointer = *mut c_void;
type Object = NonNull<c_void>;

/// `union wl_argument`. Lists of arguments must be mutable, because libwayland writes to them.
#[derive(Clone, Copy)]
#[repr(C)]
union Argument {
    number: u32,
    pointer: *const c_void,
}

type Request = unsafe extern "C" fn(Object, u32, *mut Argument);
type Construct = unsafe extern "C" fn(Object, u32, *mut Argument, Address, u32) -> Option<Object>;
type Create = unsafe extern "C" fn(Object) -> Option<Object>;
type SetQueue = unsafe extern "C" fn(Object, Object);
type Roundtrip = unsafe extern "C" fn(Object, Object) -> c_int;
type Listen = unsafe extern "C" fn(Object, *const Listener, *mut Option<u32>) -> c_int;
type Destroy = unsafe extern "C" fn(Object);

/// `struct wl_registry_listener`
#[repr(C)]
struct Listener(
    unsafe extern "C" fn(*mut Option<u32>, Pointer, u32, *const c_char, u32),
    extern "C" fn(Pointer, Pointer, u32),
);

const COMPOSITOR: &CStr = c"wl_compositor";
/// The placeholder for a new object, which libwayland fills in. It also serves as a null object.
const NEW: Argument = Argument { pointer: ptr::null() };
/// The opcode of `wl_display.get_registry`. The constants below are also opcodes of the core
/// protocol.
const GET_REGISTRY: u32 = 1;
const BIND: u32 = 0;
const CREATE_REGION: u32 = 1;
const DESTROY_REGION: u32 = 0;
const ADD: u32 = 1;
const SET_OPAQUE_REGION: u32 = 4;

/// Handles `wl_registry.global`, and stores the name of the compositor in `found`.
#[inline]
unsafe extern "C" fn on_global(
    found: *mut Option<u32>,
    _: Pointer,
    name: u32,
    kind: *const c_char,
    _: u32,
) {
    // SAFETY: libwayland passes a C string as `kind`. `found` is the pointer that was registered
    // with the listener, and its target outlives the registry.
    unsafe {
        if CStr::from_ptr(kind) == COMPOSITOR {
            *found = Some(name);
        }
    }
}

#[inline]
extern "C" fn on_global_remove(_: Pointer, _: Pointer, _: u32) {}

/// A libwayland object, and the function that destroys it on drop.
struct Owned(Object, Destroy);

impl Drop for Owned {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: `self.1` is the destructor for this type of object, and this value is the
        // object's only owner.
        unsafe { (self.1)(self.0) }
    }
}

/// Marks a whole surface as opaque, from the surface's next frame until this value is dropped.
pub(super) struct OpaqueRegion(Object, Request);

impl OpaqueRegion {
    /// Sets the opaque region of `surface`. This takes one round trip on a private event queue, so
    /// it dispatches none of the program's events.
    ///
    /// # Safety
    ///
    /// `display` must be a `wl_display`, and `surface` must be one of its `wl_surface`s. Both must
    /// outlive the result.
    #[inline]
    pub(super) unsafe fn new(display: Object, surface: Object) -> Option<Self> {
        static LISTENER: Listener = Listener(on_global, on_global_remove);
        let library = Library::if_loaded("libwayland-client.so.0")?;
        let symbol = |name| library.symbol(name);
        let (number, mut found) = (|number| Argument { number }, None);
        // SAFETY: each function is cast to its C signature, and each request gets the arguments
        // that the protocol specifies. The caller guarantees that `display` and `surface` are
        // valid. The objects created here are dropped in reverse order, so the queue goes last, and
        // `found` outlives the registry.
        unsafe {
            let send = transmute::<Address, Request>(symbol(c"wl_proxy_marshal_array")?);
            let construct = transmute::<Address, Construct>(symbol(
                c"wl_proxy_marshal_array_constructor_versioned",
            )?);
            let destroy = transmute::<Address, Destroy>(symbol(c"wl_proxy_destroy")?);
            let request = |to: &Owned, number, arguments: &mut [Argument], kind| {
                Some(Owned(
                    construct(to.0, number, arguments.as_mut_ptr(), symbol(kind)?, 1)?,
                    destroy,
                ))
            };
            let from_display = |start, end| {
                let end = transmute::<Address, Destroy>(symbol(end)?);
                Some(Owned(transmute::<Address, Create>(symbol(start)?)(display)?, end))
            };
            let queue = from_display(c"wl_display_create_queue", c"wl_event_queue_destroy")?;
            let wrapper = from_display(c"wl_proxy_create_wrapper", c"wl_proxy_wrapper_destroy")?;
            transmute::<Address, SetQueue>(symbol(c"wl_proxy_set_queue")?)(wrapper.0, queue.0);

            let registry = request(&wrapper, GET_REGISTRY, &mut [NEW], c"wl_registry_interface")?;
            transmute::<Address, Listen>(symbol(c"wl_proxy_add_listener")?)(
                registry.0,
                &LISTENER,
                &raw mut found,
            );
            transmute::<Address, Roundtrip>(symbol(c"wl_display_roundtrip_queue")?)(
                display, queue.0,
            );
            let mut wanted =
                [number(found?), Argument { pointer: COMPOSITOR.as_ptr().cast() }, number(1), NEW];
            let compositor = request(&registry, BIND, &mut wanted, c"wl_compositor_interface")?;

            let region = request(&compositor, CREATE_REGION, &mut [NEW], c"wl_region_interface")?;
            send(region.0, ADD, [0, 0, i32::MAX as u32, i32::MAX as u32].map(number).as_mut_ptr());
            send(surface, SET_OPAQUE_REGION, &mut Argument { pointer: region.0.as_ptr() });
            send(region.0, DESTROY_REGION, ptr::null_mut());
            Some(Self(surface, send))
        }
    }
}

impl Drop for OpaqueRegion {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the caller of `new` guaranteed that the surface outlives this value. The request
        // accepts null, which removes the region.
        unsafe { (self.1)(self.0, SET_OPAQUE_REGION, [NEW].as_mut_ptr()) }
    }
}

//! Uses wgpu's GL back end together with egl-loader, in two ways.
//!
//! First, wgpu runs on a context that this program has created. Then wgpu opens an EGL display
//! itself, while this program uses egl-loader next to it.

use clients::{Result, expect, pixel};
use egl_loader::Current;
use wgpu::{BufferUsages, Device, Queue, hal::gles};

const SHADER: &str = "
    @group(0) @binding(0) var<storage, read_write> squares: array<u32>;
    @compute @workgroup_size(64) fn square(@builtin(global_invocation_id) at: vec3u) {
        squares[at.x] = at.x * at.x;
    }
    @vertex fn corner(@builtin(vertex_index) at: u32) -> @builtin(position) vec4f {
        return vec4f(f32(at & 1) * 4 - 1, f32(at & 2) * 2 - 1, 0, 1);
    }
    @fragment fn paint() -> @location(0) vec4f { return vec4f(1, 0.2, 0, 1); }";
const BYTES: u64 = 256;

/// Creates a wgpu device that uses the context of `current`.
///
/// # Safety
///
/// The context must be current whenever the result, or anything created from it, is used or
/// dropped.
unsafe fn on_our_context(current: &Current) -> Result<(Device, Queue)> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    // SAFETY: the context is current now, and the caller guarantees that it is current whenever
    // wgpu's objects are used or dropped.
    let adapter = unsafe {
        let found = gles::Adapter::new_external(
            |name| current.gl_proc_address_str(name),
            Default::default(),
        );
        instance.create_adapter_from_hal(found.ok_or("wgpu cannot use this context")?)
    };
    open(&adapter)
}

/// Creates a wgpu device in the usual way, in which wgpu opens its own EGL display.
fn on_its_own() -> Result<(Device, Queue)> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    open(&pollster::block_on(instance.request_adapter(&Default::default()))?)
}

fn open(adapter: &wgpu::Adapter) -> Result<(Device, Queue)> {
    let descriptor =
        wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
    Ok(pollster::block_on(adapter.request_device(&descriptor))?)
}

/// Runs a compute pass and a render pass, and checks both results.
fn work((device, queue): &(Device, Queue)) -> Result {
    let source = wgpu::ShaderSource::Wgsl(SHADER.into());
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let buffer = |usage| {
        device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: BYTES,
            usage,
            mapped_at_creation: false,
        })
    };
    let results = [(); 2].map(|()| buffer(BufferUsages::MAP_READ | BufferUsages::COPY_DST));
    let mut encoder = device.create_command_encoder(&Default::default());
    compute(
        device,
        module,
        &mut encoder,
        &buffer(BufferUsages::STORAGE | BufferUsages::COPY_SRC),
        &results[0],
    );
    render(device, module, &mut encoder, &results[1]);
    queue.submit([encoder.finish()]);

    results.iter().for_each(|result| result.map_async(wgpu::MapMode::Read, .., drop));
    device.poll(wgpu::PollType::wait_indefinitely())?;
    let squares = Vec::from_iter((0..64_u32).flat_map(|at| (at * at).to_le_bytes()));
    expect("the squares", &results[0].get_mapped_range(..)?[..], &squares)?;
    expect("the pixel", &results[1].get_mapped_range(..)?[..4], &[255, 51, 0, 255])
}

fn compute(
    device: &Device,
    module: &wgpu::ShaderModule,
    encoder: &mut wgpu::CommandEncoder,
    squares: &wgpu::Buffer,
    to: &wgpu::Buffer,
) {
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let entries = &[wgpu::BindGroupEntry { binding: 0, resource: squares.as_entire_binding() }];
    let layout = &pipeline.get_bind_group_layout(0);
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(
        0,
        &device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries }),
        &[],
    );
    pass.dispatch_workgroups(1, 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(squares, 0, to, 0, BYTES);
}

fn render(
    device: &Device,
    module: &wgpu::ShaderModule,
    encoder: &mut wgpu::CommandEncoder,
    to: &wgpu::Buffer,
) {
    let (format, size) = (wgpu::TextureFormat::Rgba8Unorm, wgpu::Extent3d::default());
    let picture = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
        texture_binding_view_dimension: None,
    });
    let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(format.into())],
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    });
    let view = &picture.create_view(&Default::default());
    let target = wgpu::RenderPassColorAttachment {
        view,
        depth_slice: None,
        resolve_target: None,
        ops: Default::default(),
    };
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(target)],
        ..Default::default()
    });
    pass.set_pipeline(&pipeline);
    pass.draw(0..3, 0..1);
    drop(pass);
    let to = wgpu::TexelCopyBufferInfo { buffer: to, layout: Default::default() };
    encoder.copy_texture_to_buffer(picture.as_image_copy(), to, size);
}

fn main() -> Result {
    let current = clients::start()?;
    // SAFETY: the device and the queue are dropped at the end of this statement, while `current`
    // keeps the context current.
    work(&unsafe { on_our_context(&current) }?)?;
    println!("wgpu computed and drew on our context");
    drop(current);

    // wgpu also opens the surfaceless platform, and terminates its display when it is dropped.
    // Check that each side keeps working after the other has been dropped.
    let open_ours = || -> Result<_> {
        let display = egl_loader::Egl::load()?.display().terminate_on_drop(true).surfaceless()?;
        Ok((display.context().build()?, display.config().choose()?.surface().pbuffer(1, 1)?))
    };
    let (theirs, ours) = (on_its_own()?, open_ours()?);
    drop(ours);
    work(&theirs)?;
    let (context, surface) = open_ours()?;
    drop(theirs);
    pixel(&context.make_current_with(&surface)?, 0, 0)?;
    println!("wgpu's own display and ours each outlived the other");
    Ok(())
}

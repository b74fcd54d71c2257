//! Streams whose ends are two objects.

use std::{
    net::{TcpListener, TcpStream},
    os::{fd::AsFd, unix::net::UnixStream},
};

use egl_loader::{
    ErrorKind,
    stream::{Endpoint, Reach, Socket, Stream, StreamState},
};
use test_assertions::{streams::*, *};

use super::stream::display_with_streams;
use crate::feature::Outcome;

features! {
    "stream/descriptor": a_stream_s_descriptor_can_be_had_and_used_once;
    "stream/socket": remote_ends_meet_over_a_socket;
}

const FLUSH: &str = "EGL_NV_stream_flush";

/// Sends a frame from one stream object to another.
fn one_frame_crosses(consuming: &Stream, producing: &Stream) {
    let (mut consumer, context) = texture_consumer(consuming);
    assert!(producing.wait_while(StreamState::Created, PATIENCE).unwrap());
    let producer = try_producer(producing).unwrap();
    produce(&producer, 1);
    producing.flush().unwrap();
    let current = context.make_current().unwrap();
    assert_eq!(consumer.acquire(&current).unwrap().unwrap().stream().consumer_frame().unwrap(), 1);
}

fn a_stream_s_descriptor_can_be_had_and_used_once() -> Outcome {
    let display = display_with_streams(&["EGL_KHR_stream_cross_process_fd", FLUSH])?;
    let stream = display.stream().build().unwrap();
    let fd = stream.export_fd().unwrap();
    fails(stream.export_fd(), ErrorKind::WrongState, &["once"]);
    let other = display.import_stream(fd.as_fd()).unwrap();
    assert!(display.import_stream(fd.as_fd()).is_err());
    drop(fd);
    one_frame_crosses(&stream, &other);
    Ok(())
}

fn remote_ends_meet_over_a_socket() -> Outcome {
    let display = display_with_streams(&[
        "EGL_NV_stream_socket_unix",
        "EGL_NV_stream_socket_inet",
        "EGL_NV_stream_cross_process",
        FLUSH,
    ])?;
    let unix = UnixStream::pair().unwrap();
    unix.0.set_nonblocking(true).unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let tcp =
        (TcpStream::connect(listener.local_addr().unwrap()).unwrap(), listener.accept().unwrap().0);
    let pairs: [(Socket, Socket); 2] =
        [(unix.0.into(), unix.1.into()), (tcp.0.into(), tcp.1.into())];
    for (near, far) in pairs {
        let consuming =
            display.stream().remote(Endpoint::Consumer, Reach::CrossProcess, near).unwrap();
        assert_eq!(consuming.state().unwrap(), StreamState::Initializing);
        fails(try_producer(&consuming), ErrorKind::WrongState, &["other end"]);
        let producing =
            display.stream().remote(Endpoint::Producer, Reach::CrossProcess, far).unwrap();
        for end in [&producing, &consuming] {
            assert!(end.wait_while(StreamState::Initializing, PATIENCE).unwrap());
        }
        one_frame_crosses(&consuming, &producing);
    }
    Ok(())
}

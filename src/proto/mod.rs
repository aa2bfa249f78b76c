//! The messages and the gRPC client that the proto file describes. The scripts in `build/` generate them.
//!
//! A message that has an HTTP route also has its JSON, through serde. The server and the command line
//! both use that, so their JSON is the same.

#![allow(missing_docs, reason = "the proto file comments only what needs it")]

mod convert;
mod csv;
mod diff;
mod edit;
mod json;

pub(crate) use convert::{filter, link_info, node_info, pairs};
pub(crate) use csv::downtime_csv;
pub(crate) use diff::{ListLimit, topology_diff};
pub(crate) use json::{JsonEnum, nanoseconds, parse_timestamp};

tonic::include_proto!("reachd.v1");
include!(concat!(env!("OUT_DIR"), "/enum_names.rs"));

pub(crate) const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");

//! The options of a `LoadGraph` call that say which oracle is built.

use tonic::Status;

use super::{proto, status};
use crate::oracle::{Engine, Method, OracleOptions};

impl From<Engine> for proto::Engine {
    fn from(engine: Engine) -> Self {
        match engine {
            Engine::Exact => Self::Exact,
            Engine::Euler => Self::Euler,
            Engine::Sketch => Self::Sketch,
            Engine::LinkSketch => Self::LinkSketch,
        }
    }
}

impl From<Method> for proto::Method {
    fn from(method: Method) -> Self {
        match method {
            Method::Count => Self::Count,
            Method::Colors => Self::Colors,
            Method::Emptiness => Self::Emptiness,
        }
    }
}

/// A client may lower the server's `max_bytes`, and never raise it.
pub(super) fn options(
    asked: &proto::BuildOptions,
    max_bytes: u64,
) -> Result<OracleOptions, Status> {
    let limit = asked.limits.and_then(|limits| limits.oracle_bytes);
    Ok(OracleOptions {
        engine: choice::<_, proto::Engine>("engine", asked.engine, &Engine::ALL)?,
        method: choice::<_, proto::Method>("method", asked.method, &Method::ALL)?,
        d_star: asked.d_star.unwrap_or(OracleOptions::DEFAULT_D_STAR),
        sparsify: asked.sparsify,
        seed: asked.seed,
        max_bytes: limit.map_or(max_bytes, |limit| limit.min(max_bytes)),
    })
}

/// The one of `all` that has this `number` on the wire, where 0 means the default.
fn choice<T: Copy + Default, P: From<T> + Into<i32>>(
    field: &'static str,
    number: i32,
    all: &[T],
) -> Result<T, Status> {
    let found = all
        .iter()
        .copied()
        .find(|&one| P::from(one).into() == number);
    let found = found.or((number == 0).then(T::default));
    found.ok_or_else(|| status::bad_field(field, format_args!("unknown value {number}")))
}

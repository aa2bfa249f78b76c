//! The choices that are made when an oracle is built.

/// The kind of oracle. `docs/reference/engines.md` helps to choose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The deterministic oracle (§3–§6), and the fastest to answer.
    #[default]
    Exact,
    /// One spanning forest (§2). It is the quickest to build, but the cost of a failed vertex grows
    /// with its degree in the forest.
    Euler,
    /// The randomised oracle (§7), whose size does not depend on d\*.
    Sketch,
    /// Randomised, for edge failures only (§7.4). It keeps no edges.
    LinkSketch,
}

impl Engine {
    #[doc(hidden)]
    pub const ALL: [Self; 4] = [Self::Exact, Self::Euler, Self::Sketch, Self::LinkSketch];

    /// Its name on the command line.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Euler => "euler",
            Self::Sketch => "sketch",
            Self::LinkSketch => "link-sketch",
        }
    }

    /// Whether its answers are certain. Those of the others are wrong with negligible probability.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Exact | Self::Euler)
    }
}

/// The range search of [`Engine::Exact`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Counting in two dimensions (§6.2), which is the smallest and has the best bound.
    #[default]
    Count,
    /// Listing colours in two dimensions (§6.1).
    Colors,
    /// Emptiness in three dimensions (§6.3).
    Emptiness,
}

impl Method {
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::Count, Self::Colors, Self::Emptiness];

    /// Its name on the command line.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Colors => "colors",
            Self::Emptiness => "emptiness",
        }
    }
}

/// How to build an [`Oracle`](super::Oracle).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OracleOptions {
    #[doc(hidden)]
    pub engine: Engine,
    #[doc(hidden)]
    pub method: Method,
    #[doc(hidden)]
    pub d_star: u32,
    #[doc(hidden)]
    pub sparsify: bool,
    #[doc(hidden)]
    pub seed: Option<u64>,
    #[doc(hidden)]
    pub max_bytes: u64,
}

impl OracleOptions {
    /// The default for [`with_d_star`](Self::with_d_star).
    pub const DEFAULT_D_STAR: u32 = 16;
    /// The default for [`with_max_bytes`](Self::with_max_bytes).
    pub const DEFAULT_MAX_BYTES: u64 = 16 << 30;

    /// Sets the kind of oracle.
    #[must_use]
    pub fn with_engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Sets the range search. Only the exact engine has a choice.
    #[must_use]
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets d\*, the number of node failures up to which the exact engine's time bound holds.
    ///
    /// A larger value takes more memory. Answers are exact for batches of any size.
    /// `docs/reference/engines.md` states the bound.
    #[must_use]
    pub fn with_d_star(self, d_star: u32) -> Self {
        Self { d_star, ..self }
    }

    /// Indexes at most (d\* + 1)n of the edges. Batches of more than d\* failures are then refused.
    #[must_use]
    pub fn with_sparsify(self, sparsify: bool) -> Self {
        Self { sparsify, ..self }
    }

    /// Makes a randomised engine repeat itself. Otherwise each build draws a fresh seed.
    ///
    /// The guarantee holds only for failures that are chosen without knowledge of the seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self {
            seed: Some(seed),
            ..self
        }
    }

    /// Sets a memory limit. A build that is estimated to exceed it is refused before most of that
    /// memory is allocated.
    #[must_use]
    pub fn with_max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }
}

impl Default for OracleOptions {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            method: Method::default(),
            d_star: Self::DEFAULT_D_STAR,
            sparsify: false,
            seed: None,
            max_bytes: Self::DEFAULT_MAX_BYTES,
        }
    }
}

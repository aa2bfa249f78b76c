//! The steps of an update (§5.1), which all engines share.
//!
//! [`sift`] finds what a batch does to the kernel. Failed vertices with [`twins`] are skipped, and often the
//! [`cut_labels`] prove that the rest splits nothing. Otherwise its [`damage`] breaks the affected trees into
//! [`intervals`]. An engine joins those in a [`merger`], within a [`budget`]. The resulting [`partition`] is
//! kept for queries, together with the [`suspects`], which are the only vertices that need it.

pub(crate) mod budget;
pub(crate) mod cut_labels;
pub(crate) mod damage;
pub(crate) mod intervals;
pub(crate) mod merger;
pub(crate) mod partition;
pub(crate) mod sift;
pub(crate) mod suspects;
pub(crate) mod twins;

//! Decides the edits of one round, and builds the network that has those which apply.

use std::sync::Arc;

use foldhash::HashSet;

use super::request::{EditRequest, EditSettings};
use crate::analysis::Network;
use crate::catalog::budget::{Budget, topology_bytes};
use crate::catalog::error::CatalogError;
use crate::catalog::version::GraphVersion;
use crate::store::{EditLog, RequestDigest};
use crate::topology::{Editor, LinkRef};

pub(super) enum Decision {
    Applied,
    /// The edit is empty, or is a repeat of one that got this revision.
    Unchanged {
        revision: u64,
    },
    Refused(CatalogError),
    /// Its outcome depends on the commit of this round. The first edit of a round is never postponed.
    Postponed,
}

pub(super) struct Round {
    /// One for each request.
    pub(super) decisions: Vec<Decision>,
    /// Absent if no edit applies.
    pub(super) edited: Option<EditedGraph>,
}

pub(super) struct EditedGraph {
    pub(super) network: Network,
    pub(super) edits: EditLog,
    /// If parallel links have got other ordinals, the failures that were found to be safe from that.
    pub(super) checked_failures: Option<OrdinalFailures>,
}

/// The failures that name a link by its ordinal, each with its session.
pub(super) type OrdinalFailures = HashSet<(Arc<str>, LinkRef)>;

pub(super) fn ordinal_failures(version: &GraphVersion) -> OrdinalFailures {
    let mut failures = OrdinalFailures::default();
    for (name, session) in version.sessions.select(|_, session| session.is_live()) {
        let links = session.record.failures.links.iter();
        let by_ordinal = links.filter(|link| link.ordinal > 0);
        failures.extend(by_ordinal.map(|link| (name.clone(), link.clone())));
    }
    failures
}

/// This takes as long as a build. An error here is the fault of no edit in particular.
pub(super) fn apply(
    base: &GraphVersion,
    requests: &[Arc<EditRequest>],
    settings: &EditSettings,
    budget: &Arc<Budget>,
) -> Result<Round, CatalogError> {
    let mut decider = Decider {
        base,
        editor: Editor::new(base.network.topology(), settings.limits),
        applied: Vec::new(),
        is_closed: false,
    };
    let failures = ordinal_failures(base);
    for (session, link) in &failures {
        decider.editor.protect_failure(link, session);
    }
    let decide = |request: &Arc<_>| decider.decide(request).unwrap_or_else(Decision::Refused);
    let decisions = Vec::from_iter(requests.iter().map(decide));
    let edited = match decider.applied.is_empty() {
        true => None,
        false => Some(EditedGraph {
            edits: base.edits.after_edits(&decider.applied),
            checked_failures: decider.editor.has_renumbered().then_some(failures),
            network: build(decider.editor, &base.network, settings, budget)?,
        }),
    };
    Ok(Round { decisions, edited })
}

struct Decider<'a> {
    base: &'a GraphVersion,
    editor: Editor<'a>,
    /// One item for each edit that the editor has taken.
    applied: Vec<Option<RequestDigest>>,
    /// A conditional edit gets a revision of its own. So its writer knows all that the revision
    /// holds, and can make the next edit conditional on it.
    is_closed: bool,
}

impl Decider<'_> {
    fn decide(&mut self, request: &EditRequest) -> Result<Decision, CatalogError> {
        if let Some(digest) = request.digest {
            match self.base.edits.find(digest.id) {
                Some((seen, _)) if seen != digest => return Err(CatalogError::RequestIdReused),
                Some((_, revision)) => return Ok(Decision::Unchanged { revision }),
                None if self.applied.iter().flatten().any(|one| one.id == digest.id) => {
                    return Ok(Decision::Postponed);
                }
                None => {}
            }
        }
        let is_conditional = request.expected_revision.is_some();
        if self.is_closed || (is_conditional && !self.applied.is_empty()) {
            return Ok(Decision::Postponed);
        }
        let current = self.base.revision;
        if let Some(expected) = request.expected_revision.filter(|&one| one != current) {
            return Err(CatalogError::StaleGraph { expected, current });
        }
        if request.edit.is_empty() {
            return Ok(Decision::Unchanged { revision: current });
        }
        self.editor.apply(&request.edit)?;
        self.applied.push(request.digest);
        self.is_closed = is_conditional;
        Ok(Decision::Applied)
    }
}

/// Builds the same kind of oracle as `old` has, in the memory that is left.
fn build(
    editor: Editor<'_>,
    old: &Network,
    settings: &EditSettings,
    budget: &Arc<Budget>,
) -> Result<Network, CatalogError> {
    let memory = budget.reserve(topology_bytes(old.topology()))?;
    let topology = editor.finish()?;
    let max_bytes = settings.max_oracle_bytes.min(budget.left() as u64);
    let network = Network::build(topology, &old.options().with_max_bytes(max_bytes))?;
    (settings.on_build)(network.build_time());
    drop(memory);
    budget.admit_graph(&network)?;
    Ok(network)
}

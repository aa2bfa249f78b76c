//! Rounds of edits whose members and order a test through the network cannot force.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::join_all;
use tokio::time::sleep;

use super::queue::MAX_WAITING_EDITS;
use super::{EditRequest, EditSettings, Outcome};
use crate::analysis::{Failures, Network};
use crate::catalog::{Batch, Catalog, CatalogError};
use crate::oracle::OracleOptions;
use crate::store::RequestDigest;
use crate::topology::{EditFault, Limits, LinkRef, NewLink, NewNode, tests::metro};

struct Subject {
    catalog: Arc<Catalog>,
    builds: Arc<AtomicUsize>,
    max_oracle_bytes: u64,
}

impl Subject {
    async fn new() -> Self {
        let catalog = Arc::new(Catalog::default());
        let network = Network::build(metro(), &OracleOptions::default()).unwrap();
        catalog.install("g", network).await.unwrap();
        Self {
            catalog,
            builds: Arc::default(),
            max_oracle_bytes: u64::MAX,
        }
    }

    async fn edit(&self, request: EditRequest) -> Outcome {
        let builds = self.builds.clone();
        let settings = EditSettings {
            limits: Limits::default(),
            max_oracle_bytes: self.max_oracle_bytes,
            on_build: Box::new(move |_| _ = builds.fetch_add(1, Ordering::Relaxed)),
        };
        self.catalog.edit("g", request, settings).await
    }

    /// Queues all of `requests` before any round begins, and returns their revisions.
    async fn together<const N: usize>(
        &self,
        requests: [EditRequest; N],
    ) -> Vec<Result<u64, String>> {
        let outcomes = join_all(requests.map(|request| self.edit(request))).await;
        let revision = |outcome: Outcome| outcome.map(|receipt| receipt.revision);
        (outcomes.into_iter().map(revision))
            .map(|outcome| outcome.map_err(|error| error.to_string()))
            .collect()
    }

    fn builds(&self) -> usize {
        self.builds.load(Ordering::Relaxed)
    }

    fn node_count(&self) -> usize {
        let version = self.catalog.version("g").unwrap();
        version.network.topology().node_count()
    }
}

/// Adds these nodes, each with a link to London.
fn add<T: ToString>(ids: impl IntoIterator<Item = T>) -> EditRequest {
    let mut request = EditRequest::default();
    for id in ids.into_iter().map(|id| id.to_string()) {
        request.edit.add_links.push(NewLink {
            a: id.clone(),
            b: "London".into(),
            ..NewLink::default()
        });
        request.edit.add_nodes.push(NewNode {
            id,
            ..NewNode::default()
        });
    }
    request
}

#[tokio::test(start_paused = true)]
async fn a_thousand_edits_cost_few_builds_even_if_they_trickle_in() {
    for gap_ms in [0, 1, 3, 8] {
        let subject = &Subject::new().await;
        let edits = (0..1_000).map(|number| async move {
            sleep(Duration::from_millis(gap_ms * number)).await;
            subject.edit(add([format!("n{number}")])).await.unwrap();
        });
        join_all(edits).await;
        assert_eq!(subject.node_count(), 1_004);
        assert!(subject.builds() <= 20, "{gap_ms}: {}", subject.builds());
    }
}

#[tokio::test(start_paused = true)]
async fn a_bad_edit_spoils_no_other_in_its_round() {
    let subject = Subject::new().await;
    let outcomes = (subject.together([add(["x"]), add(["y", "x"]), add(["y"])])).await;
    let refusal = r#"add_nodes[1]: node "x" exists already; to change it, use set_nodes"#;
    assert_eq!(outcomes, [Ok(1), Err(refusal.into()), Ok(1)]);
    assert_eq!((subject.node_count(), subject.builds()), (6, 1));
}

#[tokio::test(start_paused = true)]
async fn an_edit_whose_build_fails_spoils_no_other() {
    let mut subject = Subject::new().await;
    subject.max_oracle_bytes = 50_000;
    let requests = [add(["w"]), add(["x"]), add(10..20_000), add(["y"])];
    let outcomes = subject.together(requests).await;
    let applied = Vec::from_iter(outcomes.iter().map(Result::is_ok));
    assert_eq!(applied, [true, true, false, true], "{outcomes:?}");
    assert_eq!(subject.node_count(), 7);
}

#[tokio::test(start_paused = true)]
async fn a_conditional_edit_shares_its_revision_with_no_other() {
    let subject = Subject::new().await;
    let at = |revision, id| EditRequest {
        expected_revision: Some(revision),
        ..add([id])
    };
    let stale = |expected, current| Err(CatalogError::StaleGraph { expected, current }.to_string());
    let outcomes = subject.together([at(0, "a"), at(0, "b"), add(["c"])]).await;
    assert_eq!(outcomes, [Ok(1), stale(0, 1), Ok(2)]);
    let outcomes = subject.together([add(["d"]), at(2, "e")]).await;
    assert_eq!(outcomes, [Ok(3), stale(2, 3)]);
}

#[tokio::test(start_paused = true)]
async fn a_repeat_in_the_same_round_applies_once() {
    let subject = Subject::new().await;
    let request = |body| EditRequest {
        digest: Some(RequestDigest { id: 1, body }),
        ..add(["x"])
    };
    let outcomes = subject.together([request(1), request(1), request(2)]).await;
    let reused = CatalogError::RequestIdReused.to_string();
    assert_eq!(outcomes, [Ok(1), Ok(1), Err(reused)]);
    assert_eq!(subject.builds(), 1);
}

#[tokio::test(start_paused = true)]
async fn the_queue_is_bounded_even_if_callers_go_away() {
    let subject = Subject::new().await;
    for _ in 0..MAX_WAITING_EDITS {
        let abandoned = subject.edit(EditRequest::default()).now_or_never();
        assert!(abandoned.is_none());
    }
    let refused = subject.edit(add(["x"])).await;
    assert!(matches!(refused, Err(CatalogError::OverLimit { .. })));
    sleep(Duration::from_secs(60)).await;
    subject.edit(add(["x"])).await.unwrap();
}

#[tokio::test]
async fn an_ordinal_that_fails_during_the_build_is_not_renumbered() {
    let subject = Subject::new().await;
    let nth = |ordinal| LinkRef {
        ordinal,
        ..LinkRef::between("London", "Paris")
    };
    let mut failures = Failures::default();
    failures.links.push(nth(2));
    let batch = Batch {
        failures,
        ..Batch::default()
    };
    let (catalog, runtime) = (subject.catalog.clone(), tokio::runtime::Handle::current());
    let fail = move |_| _ = runtime.block_on(catalog.write("g", "s", batch.clone()));
    let settings = EditSettings {
        limits: Limits::default(),
        max_oracle_bytes: u64::MAX,
        on_build: Box::new(fail),
    };
    let mut request = EditRequest::default();
    request.edit.remove_links.push(nth(1));
    let Err(CatalogError::Edit(error)) = subject.catalog.edit("g", request, settings).await else {
        panic!("the edit was not refused");
    };
    assert!(matches!(*error.fault, EditFault::Renumbers { .. }));
}

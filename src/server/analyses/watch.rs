//! `Watch`. A large update is sent as several messages.

use std::sync::Arc;

use futures_util::{Stream, TryStreamExt, stream};
use tonic::Status;

use super::Namer;
use crate::analysis::{Change, View};
use crate::catalog::{Catalog, Subject, Update, inline_if};
use crate::server::{convert, proto, status};

/// More changes than this are named off the async threads.
const MAX_INLINE_CHANGES: usize = 256;

pub(in crate::server) fn watch(
    catalog: &Arc<Catalog>,
    request: proto::WatchRequest,
) -> Result<impl Stream<Item = Result<proto::WatchResponse, Status>> + use<>, Status> {
    catalog.limits.check_pairs(request.pairs.len())?;
    catalog.limits.check_batch(request.vantages.len())?;
    let subject = match (request.pairs.is_empty(), request.vantages.is_empty()) {
        (false, true) => Subject::Pairs(convert::pairs(request.pairs)),
        (true, false) => Subject::Vantages(request.vantages),
        _ => {
            return Err(status::bad_field(
                "vantages",
                "give either pairs or vantages",
            ));
        }
    };
    let watcher = catalog.watch(request.graph, request.session, subject)?;
    // The next update is made only when it can be sent, and so is always the newest.
    let updates = stream::try_unfold(watcher, async |mut watcher| {
        Ok::<_, Status>(Some((watcher.next().await?, watcher)))
    });
    Ok(updates.map_ok(messages).try_flatten())
}

fn messages(update: Update) -> impl Stream<Item = Result<proto::WatchResponse, Status>> {
    stream::unfold(Some((update, 0)), async |rest| {
        let (update, mut sent) = rest?;
        let is_quick = update.changes.len() <= MAX_INLINE_CHANGES;
        let next = move || {
            let message = message(&update, &mut sent);
            let rest = message.more.then_some((update, sent));
            Some((Ok(message), rest))
        };
        inline_if(is_quick, next).await
    })
}

/// As many of the changes after the first `sent` as fit in a message.
fn message(update: &Update, sent: &mut usize) -> proto::WatchResponse {
    let mut message = proto::WatchResponse {
        revision: update.session.record.revision,
        exact: update.session.is_exact(),
        stale: update.is_stale,
        ..proto::WatchResponse::default()
    };
    if *sent == 0 {
        message.snapshot = update.is_snapshot;
        message.graph_replaced = update.graph_replaced;
        message.warnings = update.unknown.iter().map(ToString::to_string).collect();
    }
    if let View::Impact(impact) = &*update.view {
        message.totals = Some(impact.totals().into());
    }
    let pairs = match &*update.subject {
        Subject::Pairs(pairs) => &pairs[..],
        Subject::Vantages(_) => &[],
    };
    let mut namer = Namer::new(update.session.topology());
    while let Some(&change) = update.changes.get(*sent).filter(|_| !namer.is_full()) {
        *sent += 1;
        match change {
            Change::Pair(index, verdict) => message.pairs.push(proto::PairVerdict {
                index,
                a: namer.text(&pairs[index as usize].0),
                b: namer.text(&pairs[index as usize].1),
                verdict: proto::Verdict::from(verdict).into(),
            }),
            Change::Node(node, state) => message.nodes.push(namer.node_impact(node, state)),
            Change::RootCauseLink(link) => message.root_cause_links.push(namer.link(link)),
            Change::ClearedLink(link) => message.cleared_links.push(namer.link(link)),
        }
    }
    message.more = *sent < update.changes.len();
    message.labels = namer.labels;
    message
}

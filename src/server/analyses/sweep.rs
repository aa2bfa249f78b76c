//! `Sweep`.

use std::sync::Arc;

use futures_util::{Stream, StreamExt};
use tonic::{Status, Streaming};

use crate::analysis::{Answer, Failures, Scenario};
use crate::catalog::{Catalog, CatalogError, Limits, Sweeper, Swept};
use crate::server::stack::Held;
use crate::server::{convert, proto, status};

pub(in crate::server) fn sweep(
    catalog: &Arc<Catalog>,
    requests: Streaming<proto::SweepRequest>,
    held: Held,
) -> Result<impl Stream<Item = Result<proto::SweepResponse, Status>> + use<>, Status> {
    let sweeper = Arc::new(catalog.sweeper()?);
    let (width, limits) = (sweeper.width(), catalog.limits);
    let responses = requests.map(move |request| {
        let (sweeper, memory) = (sweeper.clone(), held.take());
        async move {
            let (request, _memory) = (request?, memory);
            check_size(&request, &limits)?;
            answer(&sweeper, request).await
        }
    });
    // Requests of one scenario each keep all cores busy too. No more than these are read ahead.
    Ok(responses.buffered(width))
}

fn check_size(request: &proto::SweepRequest, limits: &Limits) -> Result<(), CatalogError> {
    let scenarios = || request.scenarios.iter();
    limits.check_pairs(scenarios().map(|s| s.pairs.len()).sum())?;
    limits.check_batch(
        scenarios()
            .map(|s| 1 + s.nodes.len() + s.links.len() + s.groups.len())
            .sum(),
    )
}

async fn answer(
    sweeper: &Sweeper,
    request: proto::SweepRequest,
) -> Result<proto::SweepResponse, Status> {
    let (ids, scenarios): (Vec<_>, _) = request.scenarios.into_iter().map(split).unzip();
    let answers = sweeper.answer(&request.graph, request.session.as_deref(), scenarios);
    let Swept {
        revision,
        is_exact,
        is_stale,
        outcomes,
    } = answers.await?;
    Ok(proto::SweepResponse {
        revision: revision.unwrap_or(0),
        exact: is_exact,
        stale: is_stale,
        results: ids.into_iter().zip(outcomes).map(result).collect(),
    })
}

fn split(scenario: proto::Scenario) -> (String, Scenario) {
    let failures = Failures {
        nodes: scenario.nodes,
        links: scenario.links.into_iter().map(Into::into).collect(),
        groups: scenario.groups,
    };
    let pairs = convert::pairs(scenario.pairs);
    (scenario.id, Scenario { failures, pairs })
}

fn result((id, outcome): (String, Result<Answer, CatalogError>)) -> proto::ScenarioResult {
    let mut result = proto::ScenarioResult {
        id,
        ..proto::ScenarioResult::default()
    };
    match outcome {
        Ok(answer) => {
            let verdicts = answer.verdicts.into_iter();
            result.verdicts = verdicts.map(|v| proto::Verdict::from(v).into()).collect();
            result.prepare_time = answer.prepare_time.try_into().ok();
        }
        Err(error) => {
            result.error = error.to_string();
            result.error_reason = status::reason(&error).into();
        }
    }
    result
}

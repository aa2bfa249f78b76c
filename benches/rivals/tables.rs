//! The tables of the benchmark.

use std::time::Duration;

use crate::cell::{BLOCK_CUT_TREE, HEADLINE, RIVALS, Times};
use crate::common::table::{self, number, ratio, time};
use crate::common::workload::Kind;
use crate::subjects::Group;

/// In the order of [`WORKLOADS`](crate::cell::WORKLOADS).
const WORKLOAD_NAMES: [&str; 6] = [
    "1 random pair",
    "16 random pairs",
    "1,000 random pairs",
    "1 pair near the failures",
    "16 near",
    "1,000 near",
];
const RIVAL_NAMES: [&str; 4] = [
    "Full search",
    "Local, together",
    "Local, one by one",
    "dndtree",
];

pub struct Cell {
    pub kind: Kind,
    pub size: usize,
    pub times: Times,
}

impl Cell {
    fn name(&self, graph: &str) -> String {
        format!("{graph}, {:?}, {}", self.kind, self.size).to_lowercase()
    }

    fn best_rival(&self, workload: usize) -> f64 {
        let rivals = self.times[workload][RIVALS].iter().copied();
        rivals.fold(f64::MAX, f64::min)
    }

    fn lead(&self, workload: usize) -> f64 {
        self.best_rival(workload) / self.times[workload][0]
    }

    fn lead_over(&self, contender: usize, workload: usize) -> Option<f64> {
        let times = &self.times[workload];
        Some(times.get(contender)? / times[0])
    }
}

pub struct Build {
    pub time: Duration,
    /// A full search that was timed beside the build.
    pub search: Duration,
    pub levels: usize,
    pub bytes_per_node_and_adjacency: f64,
}

/// All that was measured on one graph.
pub struct Results {
    pub name: String,
    pub group: Group,
    pub build: Build,
    pub cells: Vec<Cell>,
}

/// Starts the table to which [`print_cell`] adds a row.
pub fn start_cells() {
    let columns = [&["Cell", "Oracle"][..], &RIVAL_NAMES, &["Lead"]].concat();
    table::header("Every cell with 16 random pairs", &columns);
}

pub fn print_cell(graph: &str, cell: &Cell) {
    let times = &cell.times[HEADLINE][..RIVALS.end];
    let mut columns = Vec::from_iter(times.iter().copied().map(seconds));
    columns.push(factor(cell.lead(HEADLINE)));
    table::row(&cell.name(graph), &columns);
}

/// Prints the tables that need all results.
pub fn print_summaries(all: &[Results]) {
    let by_workload = |first| [&[first][..], &WORKLOAD_NAMES].concat();
    let workloads = || 0..WORKLOAD_NAMES.len();
    table::header(
        "The oracle's time and lead in every cell",
        &by_workload("Cell"),
    );
    for results in all {
        for cell in &results.cells {
            let both =
                |w: usize| format!("{}, {}", seconds(cell.times[w][0]), factor(cell.lead(w)));
            table::row(
                &cell.name(&results.name),
                &Vec::from_iter(workloads().map(both)),
            );
        }
    }

    let groups = groups(all);
    table::header("The whole question", &by_workload("Graphs"));
    for (name, cells) in &groups {
        let over_best = |w| summary(cells.iter().map(|cell| cell.lead(w)));
        table::row(name, &Vec::from_iter(workloads().map(over_best)));
    }

    let over = |cells: &[&Cell], contender, workload| {
        summary(
            cells
                .iter()
                .filter_map(|cell| cell.lead_over(contender, workload)),
        )
    };
    let columns = [
        &["Graphs"][..],
        &RIVAL_NAMES,
        &["The best, without single failures"],
    ]
    .concat();
    table::header("The lead over each rival with 16 random pairs", &columns);
    for (name, cells) in &groups {
        let mut columns = Vec::from_iter(RIVALS.map(|rival| over(cells, rival, HEADLINE)));
        let larger = cells.iter().filter(|cell| cell.size > 1);
        columns.push(summary(larger.map(|cell| cell.lead(HEADLINE))));
        table::row(name, &columns);
    }

    table::header(
        "Single failures against a block-cut tree",
        &by_workload("Graphs"),
    );
    for (name, cells) in &groups {
        let columns = workloads().map(|workload| over(cells, BLOCK_CUT_TREE, workload));
        table::row(name, &Vec::from_iter(columns));
    }
    print_builds(all);
}

fn print_builds(all: &[Results]) {
    let columns = [
        "Graph",
        "Full search",
        "Build, in searches",
        "Bytes per node + adjacency",
        "Levels",
        "Batches until the build has paid for itself",
    ];
    table::header("The build", &columns);
    // The map of hosts is made while a topology is read, so their build would not be a whole one.
    for Results {
        name, build, cells, ..
    } in all.iter().filter(|results| results.group != Group::Hosts)
    {
        let is_usual = |cell: &&Cell| cell.kind == Kind::Random && cell.size == 16;
        let cell = cells.iter().find(is_usual).unwrap();
        // The rival's own set-up counts as free.
        let saved = cell.best_rival(HEADLINE) - cell.times[HEADLINE][0];
        let batches = match saved > 0.0 {
            true => format!("{:.0}", (build.time.as_secs_f64() / saved).ceil()),
            false => "never".into(),
        };
        let columns = [
            time(build.search),
            ratio(build.time, build.search),
            number(build.bytes_per_node_and_adjacency),
            build.levels.to_string(),
            batches,
        ];
        table::row(name, &columns);
    }
}

/// The rows of a summary, each with its cells. A generated network also has a row of its own.
fn groups(all: &[Results]) -> Vec<(&str, Vec<&Cell>)> {
    let mut rows = Vec::new();
    for (group, name) in [
        (Group::Large, "**The five large graphs**"),
        (
            Group::Forwarding,
            "**The three shapes, all nodes forwarding**",
        ),
        (Group::Hosts, "**The three shapes, with hosts**"),
        (Group::OtherReal, "**Other real graphs**"),
    ] {
        let members = all.iter().filter(|results| results.group == group);
        rows.push((
            name,
            Vec::from_iter(members.clone().flat_map(|results| &results.cells)),
        ));
        if matches!(group, Group::Forwarding | Group::Hosts) {
            rows.extend(members.map(|results| (&*results.name, Vec::from_iter(&results.cells))));
        }
    }
    rows.retain(|(_, cells)| !cells.is_empty());
    rows
}

/// The geometric mean of some leads, how many are below one, and the smallest.
fn summary(leads: impl Iterator<Item = f64>) -> String {
    let leads = Vec::from_iter(leads);
    let mean = (leads.iter().map(|lead| lead.ln()).sum::<f64>() / leads.len() as f64).exp();
    let lost = leads.iter().filter(|&&lead| lead < 1.0).count();
    let worst = leads.iter().copied().fold(f64::MAX, f64::min);
    let (mean, worst) = (factor(mean), factor(worst));
    format!("**{mean}**, lost {lost} of {}, worst {worst}", leads.len())
}

fn factor(value: f64) -> String {
    format!("{}×", number(value))
}

fn seconds(value: f64) -> String {
    time(Duration::from_secs_f64(value))
}

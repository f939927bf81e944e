//! Solves the circuit of bias ladder, output switches, glass and probes.
//!
//! Glass joins every COM to every SEG with the same capacitance, so each node sees the others only
//! through five numbers: the sum of the COMs, the sum of the SEGs, and the ladder's three taps.
//! One time step therefore costs a 5 x 5 system, however many pins there are.

const UNKNOWNS: usize = 5;
const COM_SUM: usize = 0;
const SEG_SUM: usize = 1;
const TAPS: usize = 2;

/// The first time step after a switch moves, in seconds, and the growth of each further one.
const FIRST_STEP: f64 = 5e-9;
const GROWTH: f64 = 1.3;
/// Just past the midpoint rule: nearly second order, and it damps what has already settled.
const THETA: f64 = 0.55;

/// One pin, or several that are joined.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Node {
    /// Conductance to each tap of the ladder, from the bottom.
    pub taps: [f64; 3],
    /// The volts that its switches add to those of the taps.
    pub tap_offset: f64,
    /// Capacitance to ground.
    pub farads: f64,
    /// How many COM and SEG electrodes of the glass it drives.
    pub coms: f64,
    pub segs: f64,
    /// The Norton equivalent of everything at a fixed voltage.
    siemens: f64,
    amperes: f64,
}

impl Node {
    /// Connects the node to a fixed voltage.
    pub fn tie(&mut self, siemens: f64, volts: f64) {
        self.siemens += siemens;
        self.amperes += siemens * volts;
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Circuit {
    pub nodes: Vec<Node>,
    /// The ladder's one to four resistors, from the bottom.
    pub rungs: Vec<f64>,
    /// The voltages at its two ends.
    pub bottom: f64,
    pub top: f64,
    pub pixel_farads: f64,
}

/// Every node's voltage at some times after a switch moved.
#[derive(Debug, Clone)]
pub(crate) struct Response {
    times: Vec<f64>,
    volts: Vec<Vec<f64>>,
}

impl Response {
    /// A function from node to voltage at a time.
    pub fn at(&self, time: f64) -> impl Fn(usize) -> f64 {
        let after =
            self.times.partition_point(|known| *known <= time).clamp(1, self.times.len() - 1);
        let share = ((time - self.times[after - 1]) / (self.times[after] - self.times[after - 1]))
            .clamp(0.0, 1.0);
        let (from, to) = (&self.volts[after - 1], &self.volts[after]);
        move |node| from[node] + (to[node] - from[node]) * share
    }

    pub fn last(&self) -> &[f64] {
        &self.volts[self.volts.len() - 1]
    }
}

impl Circuit {
    /// The voltages once everything has settled.
    pub fn settled(&self) -> Vec<f64> {
        self.implicit_step(&vec![0.0; self.nodes.len()], f64::INFINITY)
    }

    /// How the nodes move from the given voltages, for a while.
    pub fn respond(&self, from: &[f64], seconds: f64) -> Response {
        let mut response = Response { times: vec![0.0], volts: vec![from.to_vec()] };
        let (mut now, mut step) = (0.0, FIRST_STEP);
        loop {
            step = step.min(seconds - now).max(FIRST_STEP);
            let before = response.last();
            let mut after = self.implicit_step(before, THETA * step);
            after.iter_mut().zip(before).for_each(|(new, old)| *new = old + (*new - old) / THETA);
            now += step;
            response.times.push(now);
            response.volts.push(after);
            step *= GROWTH;
            if now >= seconds {
                return response;
            }
        }
    }

    /// One backward-Euler step.
    fn implicit_step(&self, before: &[f64], seconds: f64) -> Vec<f64> {
        let total = |weight: &dyn Fn(&Node, f64) -> f64| -> f64 {
            self.nodes.iter().zip(before).map(|(node, volts)| weight(node, *volts)).sum()
        };
        let (coms, segs) = (total(&|node, _| node.coms), total(&|node, _| node.segs));
        let (com_sum, seg_sum) =
            (total(&|node, volts| node.coms * volts), total(&|node, volts| node.segs * volts));
        let pixel = self.pixel_farads / seconds;

        // Each node's voltage is a linear function of the unknowns; the last entry is its constant.
        let linear = |(node, volts): (&Node, &f64)| {
            let storage = node.farads / seconds + pixel * (node.coms * segs + node.segs * coms);
            let to_taps = node.taps.iter().sum::<f64>();
            let all = node.siemens + to_taps + storage;
            let constant = node.amperes + to_taps * node.tap_offset + storage * volts
                - pixel * (node.coms * seg_sum + node.segs * com_sum);
            let [low, middle, high] = node.taps;
            let scale = if all > 0.0 { all.recip() } else { 0.0 };
            [pixel * node.segs, pixel * node.coms, low, middle, high, constant]
                .map(|term| term * scale)
        };
        let linear: Vec<[f64; UNKNOWNS + 1]> = self.nodes.iter().zip(before).map(linear).collect();

        // Rows are written as (terms . unknowns) + constant = 0.
        let mut rows = self.ladder_rows();
        for (node, terms) in self.nodes.iter().zip(&linear) {
            let [low, middle, high] = node.taps;
            for (row, weight) in rows.iter_mut().zip([node.coms, node.segs, low, middle, high]) {
                if weight != 0.0 {
                    row.iter_mut().zip(terms).for_each(|(entry, term)| *entry -= weight * term);
                }
            }
            for (tap, siemens) in node.taps.iter().enumerate() {
                rows[TAPS + tap][TAPS + tap] += siemens;
                rows[TAPS + tap][UNKNOWNS] += siemens * node.tap_offset;
            }
        }
        let unknowns = solve(rows);
        linear
            .iter()
            .map(|terms| terms.iter().zip(unknowns).map(|(term, value)| term * value).sum())
            .collect()
    }

    /// The two sums' own terms, and Kirchhoff's current law at each unloaded tap.
    fn ladder_rows(&self) -> [[f64; UNKNOWNS + 1]; UNKNOWNS] {
        let mut rows = [[0.0; UNKNOWNS + 1]; UNKNOWNS];
        rows[COM_SUM][COM_SUM] = 1.0;
        rows[SEG_SUM][SEG_SUM] = 1.0;
        for tap in 0..3 {
            let row = &mut rows[TAPS + tap];
            let Some(above) = self.rungs.get(tap + 1).map(|ohms| ohms.recip()) else {
                row[TAPS + tap] = 1.0;
                continue;
            };
            let below = self.rungs[tap].recip();
            row[TAPS + tap] = below + above;
            match tap {
                0 => row[UNKNOWNS] -= below * self.bottom,
                _ => row[TAPS + tap - 1] = -below,
            }
            match tap + 2 == self.rungs.len() {
                true => row[UNKNOWNS] -= above * self.top,
                false => row[TAPS + tap + 1] = -above,
            }
        }
        rows
    }
}

/// Gauss-Jordan elimination; a passive circuit needs no pivoting. The result ends with a 1.
fn solve(mut rows: [[f64; UNKNOWNS + 1]; UNKNOWNS]) -> [f64; UNKNOWNS + 1] {
    for column in 0..UNKNOWNS {
        let pivot = rows[column].map(|entry| entry / rows[column][column]);
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(pivot).for_each(|(entry, term)| *entry -= factor * term);
        }
        rows[column] = pivot;
    }
    std::array::from_fn(|index| rows.get(index).map_or(1.0, |row| -row[UNKNOWNS]))
}

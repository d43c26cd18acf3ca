//! Tarjan's strongly connected components, without recursion.

use super::graph::Graph;
use crate::wiring::{Link, NodeId};

const UNSEEN: usize = 0;
const DONE: usize = usize::MAX;

/// Calls `found` with each component that `roots` lead to along the links that `follow` accepts,
/// after every component that it leads to.
pub(crate) fn strongly_connected(
    graph: &Graph,
    roots: impl IntoIterator<Item = NodeId>,
    follow: impl Fn(&Link) -> bool,
    mut found: impl FnMut(&mut [NodeId]),
) {
    // For an open node: one more than the lowest place in `open` that it is known to reach.
    let mut low = graph.by_node(UNSEEN);
    let mut open = Vec::new();
    // Each entry: a node, its place in `open`, and the links that it has left.
    let mut path: Vec<(NodeId, usize, &[Link])> = Vec::new();
    for root in roots {
        let mut entering = Some(root).filter(|&root| low[root] == UNSEEN);
        loop {
            if let Some(node) = entering.take() {
                path.push((node, open.len(), graph.links_of(node)));
                open.push(node);
                low[node] = open.len();
            }
            let Some((node, place, links)) = path.last_mut() else { break };
            let node = *node;
            let place = *place;
            if let Some(link) = links.split_off_first() {
                let target = link.node;
                match low[target] {
                    _ if !follow(link) => {}
                    UNSEEN => entering = Some(target),
                    reached => low[node] = low[node].min(reached),
                }
                continue;
            }
            path.pop();
            if low[node] == place + 1 {
                found(&mut open[place..]);
                open.drain(place..).for_each(|member| low[member] = DONE);
            } else if let Some(&(parent, ..)) = path.last() {
                low[parent] = low[parent].min(low[node]);
            }
        }
    }
}

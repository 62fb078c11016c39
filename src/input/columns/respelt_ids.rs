//! Policies whose id seems to change its spelling between periods, which costs them their history.

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;
use rayon::prelude::*;

use crate::panel::Panel;
use crate::panel::labels::Labels;
use crate::panel::notice::{Code, Notice};
use crate::text::{counted, listed, quoted, without_zero_fraction};

/// Ids stay as typed: only the user can tell whether `00870` is `870`.
pub fn respelt_ids_notice(panel: &Panel) -> Option<Notice> {
    let mut groups = lookalikes(&panel.ids);
    groups.retain(|policies| never_meet(panel, policies));
    let spellings = |policies: &Vec<usize>| listed(policies.iter().map(|&policy| quoted(panel.ids.get(policy))));
    let example = spellings(groups.first()?);
    let message = format!(
        "{} spelt with other zeros or in another case from one period to another, such as {example}. Each spelling \
         was taken as a policy of its own, with its own history. If they are one, spell them alike.",
        counted(groups.len(), "id")
    );
    let rows = groups.iter().flatten().map(|&policy| panel.rows_of(policy).len()).sum();
    Some(Notice::new(Code::RespeltIds, message).about(rows, groups.iter().map(spellings)))
}

/// Two spellings in one period are two policies.
fn never_meet(panel: &Panel, policies: &[usize]) -> bool {
    let mut periods = Vec::new();
    for &policy in policies {
        let mut periods_of_policy = panel.periods[panel.rows_of(policy)].to_vec();
        periods_of_policy.dedup();
        periods.extend(periods_of_policy);
    }
    periods.sort_unstable();
    periods.windows(2).all(|pair| pair[0] != pair[1])
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct HashedId {
    hash_of_key: u64,
    policy: usize,
}

/// The groups of policies whose ids have one key, in the order of the ids.
fn lookalikes(ids: &Labels) -> Vec<Vec<usize>> {
    if !may_have_lookalikes(ids) {
        return Vec::new();
    }
    let hasher = DefaultHashBuilder::default();
    let hashed_id = |policy: usize| HashedId { hash_of_key: hasher.hash_one(key(ids.get(policy))), policy };
    let mut hashed: Vec<HashedId> = (0..ids.len()).into_par_iter().map(hashed_id).collect();
    hashed.par_sort_unstable();
    let alike = hashed.chunk_by(|a, b| a.hash_of_key == b.hash_of_key).filter(|group| group.len() > 1);
    let mut groups: Vec<Vec<usize>> = alike.map(|group| group.iter().map(|id| id.policy).collect()).collect();
    groups.sort();
    groups
}

fn key(id: &str) -> String {
    without_zero_fraction(id).trim_start_matches('0').to_lowercase()
}

/// Most books have ids of one length or without outer zeros, in one case, and need no search.
fn may_have_lookalikes(ids: &Labels) -> bool {
    let any_id = |test: &(dyn Fn(&str) -> bool + Sync)| (0..ids.len()).into_par_iter().any(|id| test(ids.get(id)));
    let first_length = ids.iter().next().map_or(0, str::len);
    let has_spare_zeros =
        |id: &str| (id.starts_with('0') && id.len() > 1) || without_zero_fraction(id).len() < id.len();
    let may_differ_in_zeros = any_id(&|id| id.len() != first_length) && any_id(&has_spare_zeros);
    may_differ_in_zeros
        || (any_id(&|id| id.contains(char::is_lowercase)) && any_id(&|id| id.contains(char::is_uppercase)))
}

//! Tellers who move money between accounts, so that any process can check any commit.
//!
//! The sum of the balances never changes. Each teller counts its transfers, and each transfer leaves a
//! receipt, of which only the last few are kept.

use knotwork_storage::{DeleteMode, NodeId, PropPatch, ReadTx, Result, Value, WriteTx, props};
use rand::Rng;

pub(crate) const TELLERS: usize = 4;
const ACCOUNTS: u64 = 30;
const OPENING_BALANCE: i64 = 1000;
const RECEIPTS_KEPT: u64 = 20;

/// Accounts have the first ids, then come the tellers, and then the receipts.
const LAST_TELLER: u64 = ACCOUNTS + TELLERS as u64;

/// How many transfers each teller has made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counts(pub(crate) [u64; TELLERS]);

impl Counts {
    pub(crate) fn includes(self, earlier: Self) -> bool {
        self.0.iter().zip(earlier.0).all(|(&now, before)| now >= before)
    }

    pub(crate) fn raise_to(&mut self, other: Self) {
        self.0 = std::array::from_fn(|teller| self.0[teller].max(other.0[teller]));
    }
}

fn number(tx: &ReadTx, node: u64, name: &str) -> Result<i64> {
    match tx.node(NodeId(node))?.get(name)? {
        Some(Value::Int(number)) => Ok(number),
        other => panic!("node {node} has {other:?} for its {name}"),
    }
}

fn add(tx: &mut WriteTx, node: u64, name: &str, amount: i64) -> Result<()> {
    let sum = number(tx, node, name)? + amount;
    tx.update_node(NodeId(node), PropPatch::new().set(name, sum))
}

/// Mostly small, now and then many pages.
fn memo(receipt: u64) -> Vec<u8> {
    let size = if receipt.is_multiple_of(29) { 9000 } else { receipt * 7919 % 300 };
    vec![receipt as u8; size as usize]
}

/// Makes one transfer, and returns the counts with it. The first also opens the accounts.
pub(crate) fn transfer(tx: &mut WriteTx, teller: usize, rng: &mut impl Rng) -> Result<Counts> {
    for node in tx.last_node_id()?.0 + 1..=LAST_TELLER {
        match node {
            ..=ACCOUNTS => tx.create_node("Account", props! { "balance" => OPENING_BALANCE })?,
            _ => tx.create_node("Teller", props! { "transfers" => 0 })?,
        };
    }
    let [from, to] = [(); 2].map(|()| rng.random_range(1..=ACCOUNTS));
    let amount = rng.random_range(1..100);
    add(tx, from, "balance", -amount)?;
    add(tx, to, "balance", amount)?;
    add(tx, ACCOUNTS + 1 + teller as u64, "transfers", 1)?;
    let id = tx.last_node_id()?.0 + 1;
    let receipt = tx.create_node("Receipt", props! { "memo" => memo(id) })?;
    tx.create_edge(receipt, "PAID", NodeId(to), props! {})?;
    if id - RECEIPTS_KEPT > LAST_TELLER {
        tx.delete_node(NodeId(id - RECEIPTS_KEPT), DeleteMode::Cascade)?;
    }
    counts(tx)
}

fn counts(tx: &ReadTx) -> Result<Counts> {
    let mut counts = Counts::default();
    for (node, count) in (ACCOUNTS + 1..).zip(&mut counts.0) {
        *count = number(tx, node, "transfers")? as u64;
    }
    Ok(counts)
}

/// Checks all that `tx` sees, and returns its counts.
pub(crate) fn audit(tx: &ReadTx) -> Result<Counts> {
    let last = tx.last_node_id()?.0;
    if last == 0 {
        return Ok(Counts::default());
    }
    let total = (1..=ACCOUNTS).map(|node| number(tx, node, "balance")).sum::<Result<i64>>()?;
    assert_eq!(total, OPENING_BALANCE * ACCOUNTS as i64, "money was made or lost");
    let (counts, transfers) = (counts(tx)?, last - LAST_TELLER);
    assert_eq!(counts.0.iter().sum::<u64>(), transfers, "a transfer has no receipt");
    let kept = last + 1 - transfers.min(RECEIPTS_KEPT)..=last;
    let receipts = tx.nodes_with_label("Receipt")?.collect::<Result<Vec<_>>>()?;
    assert!(receipts.iter().map(|node| node.0).eq(kept), "the wrong receipts are kept");
    assert_eq!(tx.edge_count()?, receipts.len() as u64);
    for receipt in receipts {
        let (node, expected) = (tx.node(receipt)?, Value::from(memo(receipt.0)));
        assert!(node.get("memo")? == Some(expected), "receipt {receipt} is wrong");
    }
    Ok(counts)
}

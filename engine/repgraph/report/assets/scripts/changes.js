// What is new since the previous run.

function changesView() {
  const { changes, ringChanges, ringChangeCount, moves } = data;
  const [flagged, unflagged] = [changes.newly_flagged_count, changes.no_longer_flagged_count];
  const first = missing(changes.previous_finished_at);
  const against = first
    ? "There is no earlier run to compare with, so all that it found is new."
    : `Against the ${changes.previous_method} run of ${minute(changes.previous_finished_at)} UTC`;
  const title = ringChangeCount || flagged || unflagged || moves.length ? "Since the previous run" : "Nothing changed";
  return [
    heading("Changes", first ? "This is the first run" : title, against),
    figures(["Rings changed", whole(ringChangeCount)], ["Newly flagged", whole(flagged)], ["No longer flagged", whole(unflagged)]),
    ringChangeCount > 0 && card("Rings", null, ringChangeTable(ringChanges), cutNote(ringChanges.length, ringChangeCount, "rings")),
    moves.length > 0 && card("Largest moves in reputation", null, moveTable(moves)),
    columns(
      changedUsers("Newly flagged", data.newlyFlagged, flagged),
      changedUsers("No longer flagged", data.noLongerFlagged, unflagged),
    ),
  ];
}

function ringChangeTable(rows) {
  const change = (row) => (missing(row.before) ? "New" : missing(row.after) ? "Gone" : "Members changed");
  const changeColumns = [
    { title: "Ring", value: (row) => row.ring, cell: (row) => (missing(row.after) ? row.ring : ringLink(row.ring)) },
    { title: "Change", value: change },
    numberField("Size before", "before", whole),
    numberField("Size now", "after", whole),
    field("Why it ended", "why", (why) => why, { optional: true }),
  ];
  return table("Changed rings", changeColumns, rows);
}

function moveTable(moves) {
  const rows = moves.map((move) => ({ ...move, move: move.after - move.before }));
  const moveColumns = [
    serviceColumn("service"),
    numberField("Before", "before"),
    numberField("Now", "after"),
    numberField("Move", "move", (move) => signed(move, STEP_DIGITS)),
  ];
  return table("Moves", moveColumns, rows, 10);
}

function changedUsers(title, ids, total) {
  const rows = ids.map((id) => ({ id, ...userRows.get(id) }));
  const userColumns = [
    field("User", "id", userLink),
    REASONS_COLUMN,
    field("Ring", "ring", ringLink, { optional: true }),
    VERDICT_COLUMN,
  ];
  return total > 0 && card(title, null, table(title, userColumns, rows, 10), cutNote(ids.length, total, "users"));
}

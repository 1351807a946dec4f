// A case's accounts, a page at a time. Any of them can be left out of the verdict.

function membersCard(subject, first, bar) {
  const { leftOut } = bar.draft;
  const pageSize = first.members.length;
  const spare = (user, out) => {
    leftOut[out ? "add" : "delete"](user);
    bar.draft.save();
    bar.draw();
    spared.update([...leftOut]);
    for (const box of list.querySelectorAll("input")) box.checked = leftOut.has(box.user);
  };
  const tick = (user) => {
    const onchange = ({ target }) => spare(user, target.checked);
    return Object.assign(
      html("input", { type: "checkbox", "aria-label": `Leave out ${user}`, checked: leftOut.has(user), onchange }),
      { user },
    );
  };
  const chip = (user) =>
    action("button.chip", [html("bdi", user), " ✕"], () => spare(user, false), { "aria-label": `Take ${user} back in` });
  const spared = region((users) => users.length > 0 && html("p.spared", "Left out:", users.map(chip)), [...leftOut]);
  const memberColumns = [field("Leave out", "user", tick), ...MEMBER_COLUMNS];

  const read = latestOnly((offset) => get("members", { ...subject, search: find.value.trim(), offset }));
  let shownFrom = 0;
  const turnTo = (offset) => read((shownFrom = offset)).then(list.update, unlessRefused);
  const page = ({ members, offset, total }) => {
    if (!total) return note("No account here matches.");
    const turn = (text, to) => action("button", text, () => turnTo(to), { disabled: to < 0 || to >= total });
    const place = `${whole(offset + 1)} to ${whole(offset + members.length)} of ${whole(total)}`;
    return [
      plainTable("Members", memberColumns, members),
      total > pageSize &&
        html("p.pages", turn("Earlier accounts", offset - pageSize), place, turn("Further accounts", offset + pageSize)),
    ];
  };
  const list = region(page, first);
  const find = html("input.find", {
    type: "text",
    placeholder: "Find a member",
    "aria-label": "Find a member",
    autocomplete: "off",
    oninput: afterTyping(() => turnTo(0)),
    onkeydown: ({ key }) => key === "Escape" && bar.element.focus(),
  });
  const lead =
    subject.kind === "ring"
      ? "Those whom you leave out get no verdict."
      : "The verdict passes over the ratings of those whom you leave out.";
  return { element: card("Members", lead, find, spared, list), focus: () => find.focus(), refresh: () => turnTo(shownFrom) };
}

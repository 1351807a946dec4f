// The bar that decides a case: the reason, the two verdicts, undo, and what to do about a colleague's verdict.

const WHY_LETTERS = 2000;
const SCOPES = {
  ring: (size, spared) => `Applies to ${spared ? `${whole(size - spared)} of` : "all"} ${counted(size, "member")}.`,
  burst: (_size, spared) =>
    `Applies to the ratings in this window${spared ? `, less those of ${counted(spared, "account")}` : ""}. Nobody is judged.`,
  user: () => "Applies to this user alone.",
};

/** What was typed and ticked. It outlasts a reload and a sign-in, in this tab only. */
function draftOf(subject) {
  const key = `repgraph draft ${caseAddress(subject)}`;
  const { why = "", leftOut = [] } = JSON.parse(sessionStorage.getItem(key)) ?? {};
  const draft = { why, leftOut: new Set(leftOut) };
  draft.save = () => sessionStorage.setItem(key, JSON.stringify({ why: draft.why, leftOut: [...draft.leftOut] }));
  draft.drop = () => sessionStorage.removeItem(key);
  return draft;
}

class DecisionBar {
  /**
   * `entry` and `ruling` are what the analyst has been shown. A verdict is sent with those, whatever has been heard
   * since, so that the server refuses to overwrite what they have not seen.
   */
  constructor(subject, { entry, ruling }, { next, reload, refresh }) {
    Object.assign(this, { subject, entry, ruling, reload, refresh, draft: draftOf(subject), busy: false, acts: 0 });
    this.open = !ruling || (Boolean(entry) && entry.state !== "decided");
    this.why = html("input", {
      type: "text",
      id: "why",
      maxlength: WHY_LETTERS,
      autocomplete: "off",
      placeholder: "For the record. Enter leaves the field.",
      oninput: () => Object.assign(this.draft, { why: this.why.value }).save(),
      onkeydown: ({ key, isComposing }) => ["Enter", "Escape"].includes(key) && !isComposing && this.element.focus(),
    });
    this.why.value = this.draft.why;
    const verdictButton = (verdict) => action(`button.verdict.${verdict}`, words(verdict), () => this.decide(verdict));
    this.form = html("div.row", html("label", { for: "why" }, "Why"), this.why, ["fraud", "honest"].map(verdictButton));
    this.standing = html("p", { role: "status" });
    this.back = action("button", "Undo", () => this.undo());
    this.again = action("button", "Decide again", () => this.reopen());
    this.onward = action("button.primary", "Next case", next);
    this.settled = html("div.row", this.standing, html("span.buttons", this.back, this.again, this.onward));
    this.message = html("div.message", { role: "alert" });
    this.scope = html("p.scope");
    const legend = keyLegend([
      ["j", "next"],
      ["k", "previous"],
      ["w", "why"],
      ["f", "fraud"],
      ["h", "honest"],
      ["u", "undo"],
      subject.kind !== "user" && ["m", "members"],
      ["q", "queue"],
    ]);
    const parts = [this.message, this.settled, this.form, html("div.row.small", this.scope, legend)];
    this.element = html("section.decision", { "aria-label": "Decision", tabindex: -1 }, parts);
    this.keys = { w: () => this.reopen(), f: () => this.decide("fraud"), h: () => this.decide("honest"), u: () => this.undo() };
    this.draw();
  }

  draw() {
    const { subject, entry, ruling, open } = this;
    this.form.hidden = !open;
    this.settled.hidden = !ruling;
    this.again.hidden = this.onward.hidden = open;
    // A whole ring's verdict is not undone from the page of one member.
    this.back.hidden = ruling?.kind !== subject.kind;
    const through = ruling && this.back.hidden && [`With ${ruling.kind} `, link(ruling.kind, ruling.subject), ": "];
    setChildren(this.standing, ruling && [open && "Earlier: ", through, rulingLine(ruling)]);
    setChildren(
      this.scope,
      open ? SCOPES[subject.kind](entry?.size, this.draft.leftOut.size) : ["On the record. ", keptLink(ruling.id)],
    );
  }

  tell(kind, text, ...buttons) {
    setChildren(this.message, html(`div.row.${kind}`, html("p", text), buttons));
  }

  reopen() {
    this.open = true;
    this.draw();
    this.why.focus();
  }

  /** What the server says now. It never changes what a click would do. */
  hear({ entry, ruling }) {
    if (this.busy || this.message.querySelector(".refused")) return;
    const news = JSON.stringify([ruling?.id, entry?.seen, entry?.state]);
    if (news === this.heard) return;
    this.heard = news;
    const latest = action("button", "Show the latest", () => this.reload());
    if (ruling?.id !== this.ruling?.id) {
      this.tell(
        "news",
        ruling ? ["This case was decided meanwhile: ", rulingLine(ruling)] : "This verdict was undone meanwhile.",
        latest,
      );
    } else if (entry && this.entry && entry.seen !== this.entry.seen && entry.state !== "decided") {
      this.tell("news", `This case has changed, and now has ${counted(entry.size, "account")}.`, latest);
    } else if (this.message.querySelector("button")) {
      setChildren(this.message); // the news has been taken back
    }
  }

  async decide(verdict, overrule = this.ruling?.id) {
    if (!this.open) return;
    const { why, leftOut } = this.draft;
    const asked = { ...this.subject, verdict, why, leave_out: [...leftOut], seen: this.entry?.seen, overrule };
    const ruling = await this.send("decide", asked);
    if (!ruling) return;
    this.draft.drop();
    Object.assign(this, { ruling, open: false }).draw();
    this.element.focus({ preventScroll: true });
    await this.refresh().catch(unlessRefused);
  }

  async undo() {
    const { ruling } = this;
    if (this.back.hidden || !(await this.send("undo", { ruling: ruling.id }))) return;
    Object.assign(this.draft, { why: ruling.why ?? "", leftOut: new Set(ruling.left_out) }).save();
    await this.reload(["news", "The verdict is undone."]);
  }

  async send(name, body) {
    if (this.busy) return null;
    this.element.ariaBusy = this.busy = true;
    this.acts++;
    try {
      const ruling = await post(name, body);
      setChildren(this.message);
      return ruling;
    } catch (error) {
      unlessRefused(error);
      await this.explain(error, body.verdict);
      return null;
    } finally {
      this.element.ariaBusy = this.busy = false;
      this.acts++;
    }
  }

  async explain({ status, fault, message, isPassing }, verdict) {
    if (status === 401) return;
    if (fault?.cause === "changed") {
      return this.reload(["refused", "Nothing was recorded: this case changed while you read it. Here it is as it stands now."]);
    }
    const theirs = verdict && fault?.standing;
    const latest = action("button", "Show the latest", () => this.reload());
    if (theirs) {
      const what = theirs.kind === this.subject.kind ? "this case" : [`${theirs.kind} `, link(theirs.kind, theirs.subject)];
      const replace = action("button", "Replace their verdict", () => this.decide(verdict, theirs.id));
      this.tell(
        "refused",
        ["Nothing was recorded. Another analyst has already decided ", what, ": ", rulingLine(theirs)],
        latest,
        replace,
      );
    } else if (isPassing) {
      this.tell("refused", "The server did not confirm this. It is safe to try again, and your reason is kept.");
    } else {
      this.tell("refused", ["Nothing was recorded. ", message], latest);
    }
  }
}

// The way in. The address stays as it is, so signing in again leads back to the same case.

const SIGN_IN_FAULTS = {
  401: "That token is unknown, or has been revoked.",
  403: "That is a platform's token. The console needs an analyst's.",
};

function signInScreen(remark, entered) {
  const token = html("input", {
    type: "password",
    id: "token",
    required: true,
    autocomplete: "current-password",
    "aria-describedby": "fault",
  });
  const fault = html("p.fault", { id: "fault", role: "alert" });
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      entered((await request("POST", "session", { token: token.value })).analyst);
    } catch (error) {
      unlessRefused(error);
      const byProxy = error.status === 403 && !/role/.test(error.message);
      setChildren(fault, (!byProxy && SIGN_IN_FAULTS[error.status]) || error.message);
      token.ariaInvalid = !error.isPassing;
      token.select();
    }
  };
  const form = html(
    "form.card.sign-in",
    { onsubmit },
    html("h1", "Sign in"),
    remark ? html("p.notice", { role: "status" }, remark) : html("p.intro", "The queue of rings, bursts and flagged users."),
    html("input", { type: "text", autocomplete: "username", value: "analyst", hidden: true }), // for password managers
    html("div", html("label", { for: "token" }, "Token"), token, fault),
    html("button.primary", { type: "submit" }, "Sign in"),
    note("An operator makes one with ", html("code", "repgraph token create NAME --role analyst")),
  );
  return { contents: form, start: () => token };
}

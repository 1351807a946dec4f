"""Who is calling, whether they may, and whether they call too often."""

from fastapi import Request

from repgraph.values.token import Role, Token, digest_of
from repgraph.web.errors import Refusal, unavailable
from repgraph.web.limits import Limits, Throttle
from repgraph.web.watch import Watch
from repgraph.web.workers import Workers


class Access:
    """Call it from the event loop only."""

    def __init__(self, watch: Watch, limits: Limits, run: Workers) -> None:
        self._watch = watch
        self._run = run
        self._requests = Throttle(limits.rate, limits.rate_burst)
        self._failures = Throttle(limits.failure_rate, limits.failure_burst)

    async def sign_in(self, request: Request, secret: str, *, while_down: bool = False) -> Token:
        """The token of this secret. Failures never lock out a good token, though it may share their address."""
        digest = digest_of(secret)
        if digest not in self._watch.tokens:
            self._require_neo4j()
            address = request.client.host if request.client else ""
            if wait := self._failures.wait(address):
                raise Refusal(429, "too many failed sign-ins from this address", retry_after=wait)
            self._failures.spend(address)
            await self._run(self._watch.refresh)  # it may have been created a moment ago
        return self.resume(digest, while_down=while_down)

    def resume(self, digest: str, *, while_down: bool = False) -> Token:
        """Count a request by a token that has signed in. `while_down` trusts the tokens as they were last read."""
        if not while_down:
            self._require_neo4j()
        token = self._watch.tokens.get(digest)
        if token is None:
            raise Refusal(401, "the token is unknown, or has been revoked")
        if wait := self._requests.wait(digest):
            raise Refusal(429, "this token is over its limit of requests a second", retry_after=wait)
        self._requests.spend(digest)
        return token

    def _require_neo4j(self) -> None:
        if not self._watch.is_up:
            raise unavailable()


def bearer_secret(request: Request) -> str:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise Refusal(401, "send a token as `Authorization: Bearer TOKEN`; `repgraph token create` makes one")
    return secret.strip()


def require_role(token: Token, *roles: Role) -> None:
    if token.role not in roles:
        raise Refusal(403, f"this needs a token with the role {' or '.join(roles)}, and yours has {token.role}")

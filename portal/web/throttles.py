"""Limits on the rate of requests."""

from rest_framework.throttling import ScopedRateThrottle, SimpleRateThrottle, UserRateThrottle


class Throttle(SimpleRateThrottle):
    def throttle_failure(self) -> bool:
        """Requests from before the clock went back would otherwise count until it had caught up."""
        is_from_the_future = self.history[-1] > self.timer()
        if not is_from_the_future:
            return False
        self.history.clear()
        return self.throttle_success()


class ByUser(Throttle, UserRateThrottle):
    pass


class ByScope(Throttle, ScopedRateThrottle):
    pass

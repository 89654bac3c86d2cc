from .daily import DailyFile
from .weekly import Decision, Edition, Review, Total, Week

__all__ = ["DailyFile", "Decision", "Edition", "Review", "Total", "Week"]

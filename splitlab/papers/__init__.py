"""The algorithms and experiments of the four papers, in the papers' own symbols."""

from splitlab.papers import guo_wang, kaewyong, matsushita, zheng_guo

__all__ = ["guo_wang", "kaewyong", "matsushita", "zheng_guo"]

"""Every numerical experiment of the four papers."""

from splitlab.papers.experiments import guo_wang, kaewyong, matsushita, zheng_guo

EXPERIMENTS = (
    *guo_wang.EXPERIMENTS,
    *matsushita.EXPERIMENTS,
    *zheng_guo.EXPERIMENTS,
    *kaewyong.EXPERIMENTS,
)

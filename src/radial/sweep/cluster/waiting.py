"""What SLURM's reason for a wait says about a job's prospects.

No list of its phrases is complete. So one that is unknown is shown, and then warned of, and ends
the run only after a day.
"""

import math
import re

from radial.sweep.cluster.queue import Entry

_USUAL = r"^(None)?$|^(Priority|Resources|BeginTime|Reservation)$|ReqNodeNotAvail|Nodes required"
# Limits on the request itself, which no other job's end can lift. InvalidAccount is not one:
# SLURM 23.11 shows it for healthy jobs, and sbatch itself refuses an account that is invalid.
_OWN_LIMIT = r"Per(Job|Node|Limit)|PartitionTimeLimit|QOSMin|NotAllowed|Never|use this partition"
_NO_SUCH_NODES = r"Partition(NodeLimit|Config)|BadConstraints"  # also given while nodes are down


def is_usual(reason: str) -> bool:
    return bool(re.search(_USUAL, reason))


def is_hopeless(entry: Entry) -> bool:
    """Of several partitions, the reason may be that of one while another would do."""
    return "," not in entry.partitions and bool(re.search(_OWN_LIMIT, entry.reason))


def longest_standstill(entry: Entry) -> float:
    """For how many seconds a run in which no job runs may wait for this one."""
    if is_usual(entry.reason):
        return math.inf
    sure = "," not in entry.partitions and re.search(_NO_SUCH_NODES, entry.reason)
    return 3600 if sure else 24 * 3600

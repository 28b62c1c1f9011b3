// SPDX-License-Identifier: GPL-2.0
/* What differs in the C API. For each PROBE_NAME that compiles, Kbuild defines HAS_NAME. */

/* All headers are here, so that a probe can fail only for what it asks. */
#include <linux/dma-buf.h>
#include <media/media-device.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-fh.h>
#include <media/v4l2-ioctl.h>
#include <media/videobuf2-v4l2.h>

#define MEMBER(type, name) const size_t probe = sizeof(((struct type *)0)->name);
#define FUNCTION(name) const void *const probe = name;

#ifdef PROBE_DBUF_DUPLICATED
const struct vb2_plane probe = { .dbuf_duplicated = true };
#endif

#ifdef PROBE_DMA_BUF_VMAP_UNLOCKED
FUNCTION(dma_buf_vmap_unlocked)
#endif

#ifdef PROBE_FAUX_BUS
#include <linux/device/faux.h>
#endif

#ifdef PROBE_FH_ADD_WITH_FILE
static_assert(__same_type(v4l2_fh_add, void (struct v4l2_fh *, struct file *)));
#endif

#ifdef PROBE_MAX_NUM_BUFFERS
MEMBER(vb2_queue, max_num_buffers)
#endif

#ifdef PROBE_NUM_REQUESTS
MEMBER(media_device, num_requests)
#endif

#ifdef PROBE_PREPARE_STREAMING
MEMBER(vb2_ops, prepare_streaming)
#endif

#ifdef PROBE_RECT_CONTROLS
const struct v4l2_ctrl_config probe = { .type = V4L2_CTRL_TYPE_RECT, .p_min = {} };
#endif

#ifdef PROBE_REMOVE_BUFS
MEMBER(v4l2_ioctl_ops, vidioc_remove_bufs)
#endif

#ifdef PROBE_TRANSLATE_CMD
FUNCTION(v4l2_translate_cmd)
#endif

#ifdef PROBE_WAIT_PREPARE
FUNCTION(vb2_ops_wait_prepare)
#endif

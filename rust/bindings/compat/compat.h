/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One face for the C API of Linux 6.1 and later. Nothing goes by a version number, as distributions
 * backport: probes.c has found out what this kernel has, and only this directory asks.
 */

#include "c_features.h"

#ifndef HAS_REMOVE_BUFS
/* The handler of that ioctl still compiles, and is never called. */
struct v4l2_remove_buffers {
	__u32 index;
	__u32 count;
	__u32 type;
};
#endif

#ifdef __BINDGEN__
#ifdef HAS_RECT_CONTROLS
const unsigned int SHIM_V4L2_CTRL_TYPE_RECT = V4L2_CTRL_TYPE_RECT;
#else
/* No control has this type. */
const unsigned int SHIM_V4L2_CTRL_TYPE_RECT = 0;
#endif
#endif

typedef int (*shim_remove_bufs_t)(struct file *, void *, struct v4l2_remove_buffers *);

int shim_dma_buf_vmap(struct dma_buf *buffer, struct iosys_map *map);
void shim_dma_buf_vunmap(struct dma_buf *buffer, struct iosys_map *map);
struct device *shim_faux_device_create(const char *name);
void shim_faux_device_destroy(struct device *device);
int shim_media_device_num_requests(const struct media_device *media);
void shim_media_wait_for_req_free(void);
void shim_set_remove_bufs(struct v4l2_ioctl_ops *ops, shim_remove_bufs_t handler);
void shim_v4l2_ctrl_config_limits(struct v4l2_ctrl_config *config, const void *min, const void *max);
void shim_v4l2_fh_add(struct v4l2_fh *fh, struct file *file);
void shim_v4l2_fh_del(struct v4l2_fh *fh, struct file *file);
unsigned int shim_v4l2_translate_cmd(unsigned int command);
void shim_vb2_count_streaming(struct vb2_queue *queue, int calls);
unsigned int shim_vb2_get_num_buffers(struct vb2_queue *queue);
bool shim_vb2_plane_is_duplicate(const struct vb2_plane *plane);
int shim_vb2_queue_init(struct vb2_queue *queue, struct vb2_ops *ops, unsigned int max_buffers);
int shim_vb2_remove_bufs(struct vb2_queue *queue, unsigned int start, unsigned int count);

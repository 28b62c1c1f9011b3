// SPDX-License-Identifier: GPL-2.0
/* The functions of compat.h. shims.c includes this. */

#include <linux/compat.h>

int shim_dma_buf_vmap(struct dma_buf *buffer, struct iosys_map *map)
{
#ifdef HAS_DMA_BUF_VMAP_UNLOCKED
	return dma_buf_vmap_unlocked(buffer, map);
#else
	return dma_buf_vmap(buffer, map);
#endif
}

void shim_dma_buf_vunmap(struct dma_buf *buffer, struct iosys_map *map)
{
#ifdef HAS_DMA_BUF_VMAP_UNLOCKED
	dma_buf_vunmap_unlocked(buffer, map);
#else
	dma_buf_vunmap(buffer, map);
#endif
}

#ifdef HAS_FAUX_BUS
#include <linux/device/faux.h>

struct device *shim_faux_device_create(const char *name)
{
	struct faux_device *faux = faux_device_create(name, NULL, NULL);

	return faux ? &faux->dev : NULL;
}

void shim_faux_device_destroy(struct device *device)
{
	faux_device_destroy(to_faux_device(device));
}
#else
#include <linux/platform_device.h>

struct device *shim_faux_device_create(const char *name)
{
	struct platform_device *platform;

	platform = platform_device_register_simple(name, PLATFORM_DEVID_NONE, NULL, 0);
	return IS_ERR(platform) ? NULL : &platform->dev;
}

void shim_faux_device_destroy(struct device *device)
{
	platform_device_unregister(to_platform_device(device));
}
#endif

/* A core that counts no requests has no cause to touch the device after req_free. */
int shim_media_device_num_requests(const struct media_device *media)
{
#ifdef HAS_NUM_REQUESTS
	return atomic_read_acquire(&media->num_requests);
#else
	return 0;
#endif
}

/* Without that count, only this shows that no task is still preempted in the end of req_free. */
void shim_media_wait_for_req_free(void)
{
#ifndef HAS_NUM_REQUESTS
	synchronize_rcu_tasks();
#endif
}

void shim_set_remove_bufs(struct v4l2_ioctl_ops *ops, shim_remove_bufs_t handler)
{
#ifdef HAS_REMOVE_BUFS
	ops->vidioc_remove_bufs = handler;
#endif
}

/* The limits of a compound control. They came with the first type that has any, the rectangle. */
void shim_v4l2_ctrl_config_limits(struct v4l2_ctrl_config *config, const void *min, const void *max)
{
#ifdef HAS_RECT_CONTROLS
	config->p_min.p_const = min;
	config->p_max.p_const = max;
	config->flags |= V4L2_CTRL_FLAG_HAS_WHICH_MIN_MAX;
#endif
}

/* These two also make fh the private data of the file, and undo that. */
void shim_v4l2_fh_add(struct v4l2_fh *fh, struct file *file)
{
#ifdef HAS_FH_ADD_WITH_FILE
	v4l2_fh_add(fh, file);
#else
	file->private_data = fh;
	v4l2_fh_add(fh);
#endif
}

void shim_v4l2_fh_del(struct v4l2_fh *fh, struct file *file)
{
#ifdef HAS_FH_ADD_WITH_FILE
	v4l2_fh_del(fh, file);
#else
	v4l2_fh_del(fh);
	file->private_data = NULL;
#endif
}

/* The native number of a 32-bit caller's ioctl, at least for those that shims.h names. */
unsigned int shim_v4l2_translate_cmd(unsigned int command)
{
#ifdef HAS_TRANSLATE_CMD
	return v4l2_translate_cmd(command);
#else
	static const unsigned int of_another_size[] = {
		VIDIOC_DQEVENT, VIDIOC_ENUMSTD, VIDIOC_QBUF, VIDIOC_S_EXT_CTRLS,
	};
	size_t i;

	for (i = 0; in_compat_syscall() && i < ARRAY_SIZE(of_another_size); i++)
		if (!((command ^ of_another_size[i]) & ~IOCSIZE_MASK))
			return of_another_size[i];
	return command;
#endif
}

/* Adds to the counts that CONFIG_VIDEO_ADV_DEBUG keeps of the calls that start a stream. */
void shim_vb2_count_streaming(struct vb2_queue *queue, int calls)
{
#ifdef CONFIG_VIDEO_ADV_DEBUG
	queue->cnt_start_streaming += calls;
#ifdef HAS_PREPARE_STREAMING
	queue->cnt_prepare_streaming += calls;
#endif
#endif
}

unsigned int shim_vb2_get_num_buffers(struct vb2_queue *queue)
{
#ifdef HAS_MAX_NUM_BUFFERS
	return vb2_get_num_buffers(queue);
#else
	return queue->num_buffers;
#endif
}

/* Whether an earlier plane has the same DMA buffer, and so only that one is attached. */
bool shim_vb2_plane_is_duplicate(const struct vb2_plane *plane)
{
#ifdef HAS_DBUF_DUPLICATED
	return plane->dbuf_duplicated;
#else
	return false;
#endif
}

/* For a queue that supports requests. Without max_num_buffers, a queue has up to 32 buffers. */
int shim_vb2_queue_init(struct vb2_queue *queue, struct vb2_ops *ops, unsigned int max_buffers)
{
#ifdef HAS_MAX_NUM_BUFFERS
	queue->max_num_buffers = max_buffers;
#endif
#ifdef HAS_WAIT_PREPARE
	/* Without these, an older videobuf2 sleeps in VIDIOC_DQBUF with the queue's lock held. */
	ops->wait_prepare = vb2_ops_wait_prepare;
	ops->wait_finish = vb2_ops_wait_finish;
#endif
	queue->ops = ops;
	queue->supports_requests = true;
	return vb2_queue_init(queue);
}

int shim_vb2_remove_bufs(struct vb2_queue *queue, unsigned int start, unsigned int count)
{
#ifdef HAS_REMOVE_BUFS
	return vb2_core_remove_bufs(queue, start, count);
#else
	return -ENOTTY;
#endif
}
